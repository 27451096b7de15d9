from bex.events import event_types
from scripts.journal_reference import PAGE, page


def test_the_manual_lists_the_entries_as_they_are_declared():
    assert PAGE.read_text(encoding="utf-8") == page(), "run scripts/journal_reference.py"


def test_each_event_says_what_it_means():
    """A dataclass with no docstring gets its signature for one."""
    silent = [
        kind for kind, each in event_types().items() if each.__doc__.startswith(f"{each.__name__}(")
    ]
    assert silent == []
