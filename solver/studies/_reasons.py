"""How to read the paper's tables, and why our figures differ from them where they do."""

EXACT_ERROR = (
    "ε is ‖uₙ − exact‖₂ / ‖uₙ‖₂. That gives the printed figures, although the caption speaks of "
    "Richardson extrapolation."
)
ORDER_OF_ERRORS = (
    "The printed p comes out as log₂((ε(n/4) − ε(n/2)) / (ε(n/2) − ε(n))), from the errors, so "
    "ours is computed that way too. Runge's p, from the solutions themselves, stands beside it."
)
RUNGE = (
    "The order is log₂(‖u(n/2) − u(n/4)‖ / ‖u(n) − u(n/2)‖). The paper prints this fraction "
    "upside down, but its figures have it this way up."
)
ESTIMATES = (
    "ε₂ is ‖u(n) − u(n/2)‖ / ‖u(n)‖ / 3. ε₄ is the same for the extrapolated curves, over 15."
)
START = "Our paths start at x₀, which the paper's Monte Carlo formula leaves out. Here x₀ = 0."
HERMITE_MESH = (
    "The paper does not give its mesh. Blocks of 8000 points, 5e-4 apart, with a block's edge at "
    "x = 0, reproduce its figures."
)

HEAVY_ROWS = "The heavy rows go up to n = 8192, on the paper's mesh of M = {}. They take minutes."
HEAVY_PATHS = "The heavy rows draw the paper's 10⁹ paths, and use its mesh. They take hours."

CUT_KERNEL = (
    "The paper cuts each step's Gaussian at a distance of 2, where it is not yet small if the "
    "step is long. We keep its tails, so the errors at the smallest n differ, and the orders "
    "computed from them."
)
RANK = (
    "Ours is the largest rank of any step, and moves by one when a singular value lies near the "
    "tolerance. The paper prints the same rank in every row."
)
SMALL_CHANGES = (
    "These figures rest on changes below 1e-4 of u, so an error of 1e-7 or so in one run moves "
    "their last digits. Plain convolution, with no low rank, gives our figures too."
)
MISPRINTS = {
    "3": "A misprint: the exponent is one too low. The rows above and below bracket our figures, "
    "and not the printed ones.",
    "22": "A slip in rounding. The squares of a row's singular values add up to 2000, and with "
    "the printed ratios that makes σ₁ = 26.9.",
}
ROUNDING = "Below 2e-15 both figures are rounding errors of the SVD, and are not compared."


def times(heavy: bool) -> str:
    mesh = "the paper's mesh" if heavy else "the coarsest mesh that holds the tolerance"
    return f"Our times are for one core of this machine, on {mesh}. They are not compared."


def chance(paths: int) -> str:
    return (
        f"Monte Carlo differs by chance, on the scale of its standard error. We draw {paths:,} "
        "paths, and the paper 10⁹."
    )
