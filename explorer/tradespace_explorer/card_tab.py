"""The requests of the design card, the shortlist and the report."""

from tradespace_explorer import card
from tradespace_explorer.tab import Tab, slow_request


class CardTab(Tab):
    @slow_request
    def trajectory(self, row: int) -> bytes:
        return card.trajectory(self.table, row)
