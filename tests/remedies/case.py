"""What a file of cases is made of. Each `cases_*.py` here has a list called CASES."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Case:
    """An input that draws a message, and the clean input that its remedy should equal.

    `files` maps a name to its text, its bytes, a DataFrame, or a function that gives one of those.
    `given` and `clean` are analysis files that name them. A message with several remedies needs a
    case for each, numbered from 0 by `remedy`. `choices` fills in what a remedy leaves to the user.
    """

    code: str
    files: dict
    given: str
    clean: str
    remedy: int = 0
    choices: dict = field(default_factory=dict)
