"""Files of many records, in which a damaged one costs only itself."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ..errors import PlannerError

MAX_DAMAGED_RECORDS = 5000


@dataclass
class RecordFile:
    """What went wrong in reading one file."""

    name: str
    damaged: list[str] = field(default_factory=list, init=False)
    cut_off: bool = field(default=False, init=False)

    @contextmanager
    def record(self, line: int) -> Iterator[None]:
        """Skips the record that is read inside if it proves damaged, and remembers its line."""
        try:
            yield
        except KeyError as error:
            self.skip(line, f"{error.args[0]} is missing")
        except (IndexError, StopIteration):
            self.skip(line, "it is incomplete")
        except (ValueError, ArithmeticError) as error:
            self.skip(line, str(error))

    def skip(self, line: int, reason: str) -> None:
        """Counts a damaged record. Too many of them are an error."""
        self.damaged.append(f"line {line}: {reason}")
        if len(self.damaged) > MAX_DAMAGED_RECORDS:
            raise PlannerError(
                f"'{self.name}' has more than {MAX_DAMAGED_RECORDS:,} damaged records, the first at "
                f"{self.damaged[0]}. Get the file again."
            )
