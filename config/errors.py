"""The one error that users see, and warnings about their files."""

import difflib
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the file, key or line, and the remedy."""


def warn(message: str) -> None:
    """Tell the user of something in their input that was assumed or left out."""
    warnings.warn(message, stacklevel=2)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest valid spelling of `word`, or else all the choices."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    typed = word.lower()
    # The same letters in another order, or a zero for an o, are likelier slips than any other.
    nearest = [choice for choice in by_lower_case if sorted(choice) == sorted(typed.replace("0", "o"))]
    nearest = nearest or difflib.get_close_matches(typed, by_lower_case, n=1)
    if nearest:
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    return f"Choose from: {', '.join(sorted(by_lower_case.values()))}."
