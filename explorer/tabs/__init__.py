"""The tabs, in the order of the tab bar. The first is the one that a bare address opens."""

from explorer.tabs.base import Tab
from explorer.tabs.lessons import LessonsTab
from explorer.tabs.solution import SolutionTab

TABS: tuple[type[Tab], ...] = (
    SolutionTab,
    LessonsTab,
)  # fmt: skip
