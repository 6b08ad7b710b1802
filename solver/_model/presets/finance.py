"""The prices of options and bonds."""

from solver._model.presets import exact
from solver._model.presets.preset import Preset
from solver._model.terms import Tied
from solver._model.walls import Wall

PRESETS = (
    Preset(
        "option",
        "Call option",
        "The Black–Scholes price of a call, with x the log of the share price. The payoff has a "
        "kink and grows without bound, and the rank is still small. The drift follows rate − σ.",
        potential="rate",
        initial="max(exp(x) - strike, 0)",
        parameters={"rate": 0.05, "strike": 1.0},
        sigma=0.045,
        T=1.0,
        drift=Tied.of(0.005, "rate - sigma", r"\mathrm{rate} - \sigma", ("rate", "sigma")),
        n=32,
        window=(-1.0, 1.0),
        _solution=exact.call_option,
        _allows_drift=True,
    ),
    Preset(
        "barrier",
        "Barrier option",
        "A call that dies if the share ever falls to the barrier. A negative image of the payoff "
        "behind the wall cancels every path that touches it, even between two steps.",
        potential="rate",
        initial="max(exp(x) - strike, 0)",
        parameters={"rate": 0.05, "strike": 1.0},
        drift="rate - sigma",
        left=Wall(-0.2),
        sigma=0.045,
        T=1.0,
        n=32,
        window=(-0.2, 0.8),
        _solution=exact.barrier_option,
    ),
    Preset(
        "vasicek",
        "Vasicek bond",
        "The price of a bond, when the short rate x is pulled back to its mean. The pull is a "
        "drift that varies, and a change of factor turns it into a trap.",
        potential="x",
        initial="1",
        parameters={"pull": 0.5, "mean": 0.04},
        drift="pull*(mean - x)",
        sigma=0.0002,
        T=10.0,
        n=128,
        window=(-0.02, 0.12),
        x0=0.04,
        _solution=exact.vasicek,
    ),
    Preset(
        "cir",
        "Cox–Ingersoll–Ross bond",
        "As in Vasicek's model the short rate x is pulled to its mean, but its noise fades as it "
        "nears 0. So the rate never turns negative, and the line ends there without a wall.",
        potential="x",
        initial="1",
        parameters={"pull": 0.5, "mean": 0.04, "volatility": 0.1},
        drift="pull*(mean - x)",
        sigma="volatility^2*x/2",
        T=10.0,
        n=128,
        window=(0.0, 0.15),
        x0=0.04,
        _solution=exact.cox_ingersoll_ross,
    ),
    Preset(
        "basket",
        "Basket option",
        "A call on the geometric mean of five correlated shares, with x their log prices. The kink "
        "lies across all five axes, but along one principal axis of σ, where the rank is 1.",
        potential="rate",
        initial="max(exp(sum(x[i], i, 1, d)/d) - strike, 0)",
        parameters={"rate": 0.05, "strike": 1.0},
        sigma=tuple(tuple(0.045 if i == j else 0.018 for j in range(5)) for i in range(5)),
        T=1.0,
        drift="rate - 0.045",
        n=8,
        tolerance=1e-8,
        window=(-0.5, 0.5),
        dimension=5,
        _solution=exact.call_option,
        _allows_drift=True,
    ),
)
