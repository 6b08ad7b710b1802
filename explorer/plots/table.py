"""The numbers behind a figure."""

import csv
import io

from explorer.plots.figure import Figure, Heat


def figure_csv(figure: Figure) -> str:
    """A row for each point, after its series' name, with the digits to read it back exactly."""
    header = ["series", figure.x.label, figure.y.label]
    header += [figure.right.label] if figure.right else []
    header += [layer.scale.label for layer in figure.layers if isinstance(layer, Heat)][:1]
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(header)
    for layer in figure.layers:
        for label, x, y, *value in layer.rows():
            ordinates = [None, y] if layer.right else [y, None] if figure.right else [y]
            row = [label, x, *ordinates, *value]
            writer.writerow(row + [None] * (len(header) - len(row)))
    return file.getvalue()
