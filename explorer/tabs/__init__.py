"""The tabs, in the order of the tab bar. The first is the one that a bare address opens."""

from explorer.tabs.base import Tab
from explorer.tabs.convergence import ConvergenceTab
from explorer.tabs.dimensions import DimensionsTab
from explorer.tabs.lessons import LessonsTab
from explorer.tabs.levels import LevelsTab
from explorer.tabs.paths import PathsTab
from explorer.tabs.ranks import RanksTab
from explorer.tabs.solution import SolutionTab
from explorer.tabs.step import StepTab

TABS: tuple[type[Tab], ...] = (
    SolutionTab,
    StepTab,
    ConvergenceTab,
    RanksTab,
    PathsTab,
    LevelsTab,
    DimensionsTab,
    LessonsTab,
)  # fmt: skip
