"""How the product refuses: the bad value, what is allowed and the next step."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_CHOICES_LISTED = 40


class TradespaceError(ValueError):
    """Something that the user can put right. The message says how."""


class TradespaceWarning(UserWarning):
    """The run goes on, but the user should know this about its results."""


def unknown(kind: str, name: object, choices: Iterable[str]) -> TradespaceError:
    """The error for a name that is none of `choices`, with the nearest one."""
    by_folded = {choice.casefold(): choice for choice in choices}
    asked = str(name).casefold()[:200]
    nearest = [choice for choice in by_folded if asked and choice.startswith(asked)]
    nearest = nearest or get_close_matches(asked, by_folded, n=1, cutoff=0.5)
    hint = f" Did you mean {by_folded[nearest[0]]!r}?" if nearest else ""
    listed = list(by_folded.values())
    if len(listed) > _MOST_CHOICES_LISTED:
        listed[_MOST_CHOICES_LISTED:] = [f"and {len(listed) - _MOST_CHOICES_LISTED} more"]
    return TradespaceError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(listed)}.")
