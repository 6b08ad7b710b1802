"""What a served page needs and a notebook does not."""

ROUTE = "/explorer"  # which ``panel serve`` takes from the name of the package's folder
