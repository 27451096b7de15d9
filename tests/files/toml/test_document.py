from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

import pytest
from pydantic import BaseModel, Field, model_validator

from bex.conventions.errors import InputError, Message, Problem
from bex.files.toml.document import MAX_BYTES, TomlDocument, read_toml
from bex.files.toml.lines import key_lines


class Flat(BaseModel, extra="forbid"):
    kind: Literal["flat"]
    amount: Decimal = Field(gt=0)


class Band(BaseModel, extra="forbid"):
    kind: Literal["band"]
    lower: int
    upper: int

    @model_validator(mode="after")
    def _in_order(self):
        if self.upper < self.lower:
            raise InputError(Problem(Message("is below the lower bound"), column="upper"))
        return self


class Tariff(BaseModel, extra="forbid"):
    name: str
    start: date
    fee: list[Annotated[Flat | Band, Field(discriminator="kind")]]


TEXT = """name = "Società"
start = 2026-03-30

[[fee]]
kind = "flat"
amount = 0.10000000000000000001

[[fee]]  # the second
kind = "band"
lower = 1
upper = 2
"""


def faults(text):
    with pytest.raises(InputError) as refused:
        TomlDocument(text, "t.toml").validated(Tariff)
    return [(each.row, each.column, str(each.message)) for each in refused.value.problems]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_every_way_of_saving_gives_the_same_exact_values(tmp_path, encoding, newline):
    path = tmp_path / "t.toml"
    path.write_bytes(TEXT.replace("\n", newline).encode(encoding))
    tariff = read_toml(path, Tariff)
    assert (tariff.name, tariff.fee[0].amount) == ("Società", Decimal("0.10000000000000000001"))


@pytest.mark.parametrize(
    ("old", "new", "row", "key", "said"),
    [
        ("upper = 2", "upper = 0", 11, "fee[2].upper", "is below the lower bound"),
        ("upper = 2", "upper = 2.5", 11, "fee[2].upper", "expected a whole number, not 2.5"),
        ("upper = 2", "upper = 2\nlowr = 1", 12, "fee[2].lowr", "did you mean lower?"),
        ("upper = 2", "upper = 2\nzzz = 1", 12, "fee[2].zzz", "are kind, lower, upper"),
        ("upper = 2", "", 8, "fee[2].upper", "this key is required"),
        ('"band"', '"bend"', 9, "fee[2].kind", "'bend' is not one of 'flat', 'band'"),
        ('kind = "band"', "", 8, "fee[2].kind", "this key is required"),
        ("0.10000000000000000001", "-1.5", 6, "fee[1].amount", "must be above 0, not -1.5"),
        ("0.10000000000000000001", "nan", 6, "fee[1].amount", "expected a number"),
        ("2026-03-30", '"30/03/2026"', 2, "start", "expected a date such as"),
        ("2026-03-30", "30/03/2026", 2, None, "write dates as 2026-03-30"),
        ("0.10000000000000000001", "0,1", 6, None, "write decimals with a point"),
        ('"flat"', "flat", 5, None, "put text in double quotes"),
        ('"flat"', "\u201cflat\u201d", 5, None, "use straight quotes"),
        ("lower = 1", "lower = 1\nlower = 1", 11, None, "given twice"),
        ("0.10000000000000000001", "1e999999", None, None, "too large"),
        ("upper = 2", "upper = " + "[" * 5000, None, None, "nested too deeply"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_fault_names_its_line_key_and_cause(old, new, row, key, said):
    [(found_row, found_key, message)] = faults(TEXT.replace(old, new))
    assert (found_row, found_key) == (row, key)
    assert said in message


def test_all_faults_come_at_once_in_the_order_of_the_file():
    text = TEXT.replace("lower = 1", 'lower = "x"').replace("2026-03-30", "true")
    assert [row for row, _, _ in faults(text)] == [2, 10]


def test_a_code_page_is_not_guessed():
    assert faults(TEXT.encode("cp1252")) == [(1, None, "this is not UTF-8 text: save it as UTF-8")]


def test_a_missing_or_oversized_file_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"gone\.toml: cannot be read"):
        read_toml(tmp_path / "gone.toml", Tariff)
    assert "at most" in faults("#\n" * MAX_BYTES)[0][2]


def test_lines_are_found_past_strings_arrays_and_inline_tables():
    lines = key_lines(
        'a = """\n[not.a.table]\nb = 1 ""\n"""\n'
        '"x.y" . z = [  # ] a comment\n  {p = 1, q = "}"},\n  {p = 2026-03-30 09:00:00},\n]\n'
        "[[t]]\n[[t.u]]\n[[t]]\n[[t.u]]\nv = '#'"
    )
    assert ("not",) not in lines
    assert lines["x.y", "z", 0, "q"] == 6
    assert lines["x.y", "z", 1, "p"] == 7
    assert lines["t", 1, "u", 0, "v"] == 13


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("".join(f"k{n}{'.a' * 4000} = 1\n" for n in range(240)), "a dotted key has at most"),
        ("[" + '"a".' * 2000 + "b]", "a dotted key has at most"),
        ("".join(f"k{n}.a.b.c.d.e = 1\n" for n in range(20_000)), "tables"),
        ("a = [\n" + "1, 2, 3, 4,\n" * 70_000 + "]", "values"),
    ],
    ids=["long keys", "quoted parts", "many tables", "many values"],
)
def test_what_would_be_huge_in_memory_is_refused_before_it_is_parsed(text, limit, monkeypatch):
    monkeypatch.delattr("tomllib.loads")
    assert limit in faults(text)[0][2]


def test_dots_in_strings_and_comments_are_no_keys():
    dots = "a." * 40
    document = TomlDocument(TEXT.replace("Società", dots) + f"# {dots}\n", "t.toml")
    assert document.validated(Tariff).name == dots
