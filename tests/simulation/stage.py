"""Small scenarios, written as a user would write them."""

import json
from datetime import date
from decimal import Decimal

from bex.conventions.calendars import TARGET

BOND = "IT000BEX0011"
MONDAY, FRIDAY = date(2026, 3, 9), date(2026, 3, 13)
TWO_WEEKS = "start = 2026-03-09\nend = 2026-03-20\n"
SYNTHETIC = "[synthetic_bonds]\ncount = 6\n[synthetic_market]\n"

# At a zero rate a bond is worth the sum of its flows. This one pays 3.65% over ACT/365, which is
# 0.01 a day: 7.30 in coupons from 2026-01-01, so that its clean value falls by 0.01 a day.
BONDS = (
    "isin,kind,issue_date,maturity_date,coupon_pct,frequency_months,day_count,spread_pct,"
    "amount_issued,inventory\n"
    f"{BOND},fixed,2026-01-01,2028-01-01,3.65,12,ACT/365,0,1000000,10000\n"
)
HOLDINGS = f"client,isin,nominal\nC1,{BOND},500000\n"


def zero_rates(first=date(2026, 2, 23), last=date(2026, 4, 30)):
    days = TARGET.business_days(first, last)
    return "date,zero.riskfree.1y\n" + "".join(f"{day},0\n" for day in days)


def orders_file(*orders):
    """Each is `time, client, side, quantity`, and perhaps a limit."""
    rows = [
        f"O{number},{time},{client},{BOND},{side},{quantity},{''.join(limit)}\n"
        for number, (time, client, side, quantity, *limit) in enumerate(orders, start=1)
    ]
    return "ref,time,client,isin,side,quantity,limit_price\n" + "".join(rows)


class Stage:
    def __init__(self, bex, folder):
        self.bex = bex
        self.folder = folder
        self.path = folder / "scenario.toml"

    def write(self, text, **files):
        """Each file is named by its key, at the head of the scenario."""
        for key, content in files.items():
            (self.folder / f"{key}.csv").write_text(content)
        self.path.write_text("".join(f'{key} = "{key}.csv"\n' for key in files) + text)
        return self

    def scripted(self, *orders, text=TWO_WEEKS, **files):
        """Four lines of files come before `text`."""
        usual = {"bonds": BONDS, "market": zero_rates(), "holdings": HOLDINGS}
        return self.write(text, **usual | {"orders": orders_file(*orders)} | files)

    def run(self, *flags, command="simulate"):
        return self.bex(command, self.path, *flags)

    def result(self, *flags, command="simulate"):
        ran = self.run("--json", *flags, command=command)
        assert ran.code == 0, ran.err
        return json.loads(ran.out)

    def metrics(self, *flags):
        found = self.result(*flags)["metrics"]
        return {key: Decimal(v) if isinstance(v, str) else v for key, v in found.items()}

    def refusal(self, *flags, command="simulate"):
        """The lines of standard error, without the folder's name."""
        ran = self.run(*flags, command=command)
        assert (ran.code, ran.out) == (2, "")
        return ran.err.replace(f"{self.folder}/", "").splitlines()


def fates(result):
    return [(each["status"], each["reason"]) for each in result["orders"]]
