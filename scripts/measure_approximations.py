"""Sizes each approximation in the pricing: bex's value beside that of a model without it.

Usage: python scripts/measure_approximations.py
"""

from datetime import date
from itertools import pairwise
from math import exp, sqrt
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import QuantLib as ql  # noqa: N813

import bex

DAY, ISIN = date(2026, 3, 2), "IT000BEX0011"
TODAY = ql.Settings.instance().evaluationDate = ql.Date(2, 3, 2026)
TARGET, ACT_360, ACT_365 = ql.TARGET(), ql.Actual360(), ql.Actual365Fixed()
SHIFT, PATHS = 0.03, 400_000
EURIBOR_6M = 'index = "euribor.6m", frequency_months = 6'


def market_of(quotes):
    with TemporaryDirectory() as folder:
        path = Path(folder, "market.csv")
        rows = (f"{DAY},{series},{value}" for series, value in quotes.items())
        path.write_text("\n".join(["date,series,value", *rows]))
        return bex.read_market(path)


def structured(coupon, years, quotes, *, table="bond", start=DAY):
    life = f"issue_date = {start}\nmaturity_date = {start.replace(year=start.year + years)}"
    with TemporaryDirectory() as folder:
        path = Path(folder, "terms.toml")
        path.write_text(f'[[{table}]]\nisin = "{ISIN}"\n{life}\ncoupon = {{ {coupon} }}')
        return float(bex.price(*bex.read_terms(path), market_of(quotes), DAY).clean)


def plain(years, quotes, **terms):
    life = {"issue_date": DAY, "maturity_date": DAY.replace(year=DAY.year + years)}
    bond = bex.make_bond(isin=ISIN, method="risk_free", **life, **terms)
    return float(bex.price(bond, market_of(quotes), DAY).clean)


def flat(rate_pct):
    """Both curves with a node every month, and QuantLib's of the same."""
    names = (f"zero.{curve}.{m}m" for curve in ("riskfree", "euribor6m") for m in range(1, 243))
    curve = ql.FlatForward(TODAY, rate_pct / 100, ACT_360, ql.Compounded, ql.Annual)
    return dict.fromkeys(names, rate_pct) | {"vol.shift": 3}, ql.YieldTermStructureHandle(curve)


def schedule(start, years, months, rule=ql.ModifiedFollowing):
    life = start, start + ql.Period(years, ql.Years), ql.Period(months, ql.Months)
    return ql.Schedule(*life, TARGET, rule, rule, ql.DateGeneration.Forward, False)


def path_dependent(payoff, least_step):
    """A one-factor shifted lognormal market model, stepped from fixing to fixing."""
    quotes, curve = flat(2.5)
    coupon = f'payoff = "{payoff}", {EURIBOR_6M}, max_step_pct = 0.5, coupon_pct = [2.5]'
    ours = structured(coupon, 10, quotes | {"vol.cap.5y.atm": 14})
    dates, volatility = list(schedule(TODAY, 10, 6)), 0.14
    accruals = np.array([ACT_360.yearFraction(*period) for period in pairwise(dates)])
    factors = np.array([curve.discount(day) for day in dates])
    shifted = np.tile((factors[:-1] / factors[1:] - 1) / accruals + SHIFT, (PATHS, 1))
    random, rate, account, value = np.random.default_rng(1), 0.025, 1.0, 0.0
    for now, accrual in enumerate(accruals):
        index = shifted[:, now] - SHIFT
        if now:
            rate = np.clip(index, rate + least_step, rate + 0.005)
        account *= 1 + accrual * index
        value += 100 * rate * accrual / account
        years, draws = ACT_365.yearFraction(*dates[now : now + 2]), random.normal(size=PATHS // 2)
        later, weights = shifted[:, now + 1 :], accruals[now + 1 :]
        drift = np.cumsum(weights * later / (1 + weights * (later - SHIFT)), axis=1) - 0.5
        shock = np.concatenate([draws, -draws])[:, None] * sqrt(years)
        later *= np.exp(volatility**2 * drift * years + volatility * shock)
    return ours, float(np.mean(value + 100 / account))


def sparse_curve():
    quotes = {f"zero.riskfree.{years}y": 3.5 for years in (1, 2, 3, 5, 7, 10, 20, 30)}
    paid = TARGET.adjust(TODAY + ql.Period(15, ql.Years))
    ours = structured('payoff = "fixed", frequency_months = 12, coupon_pct = 0', 15, quotes)
    return ours, 100 * 1.035 ** -ACT_360.yearFraction(TODAY, paid)


def caps(curve, years, strike, volatility):
    leg = ql.IborLeg([100], schedule(TODAY + 2, years, 6), ql.Euribor6M(curve))[1:]
    cap = ql.Cap(leg, [strike])
    quote = ql.makeQuoteHandle(volatility)
    cap.setPricingEngine(ql.BlackCapFloorEngine(curve, quote, ACT_365, SHIFT))
    return cap.NPV()


def warrant(years, strike_pct, quotes):
    coupon, spot = f"{EURIBOR_6M}, strike_pct = {strike_pct}", date(2026, 3, 4)
    return structured(coupon, years, quotes, table="warrant", start=spot)


def caplet_expiry():
    quotes, curve = flat(2.5)
    return warrant(20, 4.5, quotes | {"vol.cap.1y.250bp": 25}), caps(curve, 20, 0.045, 0.25)


def unstripped():
    """By the meaning of the quote, a ten-year cap has the ten-year volatility on every caplet."""
    quotes, curve = flat(2.5)
    quotes |= {"vol.cap.1y.350bp": 10, "vol.cap.5y.350bp": 14, "vol.cap.10y.350bp": 15}
    return warrant(10, 3.5, quotes), caps(curve, 10, 0.035, 0.15)


def frozen_annuity():
    """bex is given the volatility that the tree's model implies for the swaption at the money."""
    rate, call_date = 0.03, TODAY + ql.Period(3, ql.Years)
    quotes, curve = flat(100 * (exp(rate * 360 / 365) - 1))
    model, basis = ql.HullWhite(curve, 0.03, 0.009), ql.Thirty360(ql.Thirty360.BondBasis)
    tenors = ql.Period(3, ql.Years), ql.Period(9, ql.Years)
    legs = ql.Euribor6M(curve), ql.Period(1, ql.Years), basis, ACT_360, curve
    errors = ql.BlackCalibrationHelper.PriceError, ql.nullDouble(), 1, ql.Normal
    swaption = ql.SwaptionHelper(*tenors, ql.makeQuoteHandle(0.01), *legs, *errors)
    swaption.setPricingEngine(ql.JamshidianSwaptionEngine(model))
    normal = swaption.impliedVolatility(swaption.modelValue(), 1e-10, 100, 1e-4, 0.05)
    terms = {"kind": "fixed", "coupon_pct": 5.5, "frequency_months": 12, "day_count": "30/360"}
    terms |= {"payment_convention": "unadjusted", "call_dates": "2029-03-02", "call_price": 115}
    ours = plain(12, quotes | {"vol.normal.swaption.3y.9y": round(10_000 * normal, 4)}, **terms)
    call = ql.Callability(ql.BondPrice(115, ql.BondPrice.Clean), ql.Callability.Call, call_date)
    coupons = schedule(TODAY, 12, 12, ql.Unadjusted), [0.055], basis, ql.Unadjusted
    bond = ql.CallableFixedRateBond(0, 100, *coupons, 100, TODAY, [call])
    bond.setPricingEngine(ql.TreeCallableFixedRateBondEngine(model, 1200))
    return ours, bond.cleanPrice()


def cms():
    """QuantLib's linear terminal swap rate, with a mean reversion of 3% where bex has none."""
    quotes, curve = flat(2.5)
    far = (f"zero.{name}.{y}y" for name in ("ois", "euribor6m") for y in range(1, 31))
    quotes |= dict.fromkeys(far, 2.5) | {"vol.normal.swaption.5y.10y": 75}
    coupon = 'payoff = "cms", index = "irs.10y", frequency_months = 12'
    ours = structured(coupon, 10, quotes, start=date(2026, 3, 4))
    dates, index = schedule(TODAY + 2, 10, 12), ql.EuriborSwapIsdaFixA(ql.Period("10y"), curve)
    leg = ql.CmsLeg([100], dates, index, ACT_360)
    normal = ql.ConstantSwaptionVolatility(TODAY, TARGET, ql.Following, 0.0075, ACT_365, ql.Normal)
    surface = ql.SwaptionVolatilityStructureHandle(normal)
    ql.setCouponPricer(leg, ql.LinearTsrPricer(surface, ql.makeQuoteHandle(0.03)))
    return ours, ql.CashFlows.npv(leg, curve, False) + 100 * curve.discount(dates[-1])


def payment_lag():
    """A three-month rate paid after a year, with QuantLib's adjustment for that delay."""
    quotes, curve = flat(2.5)
    terms = {"index": "euribor.3m", "frequency_months": 12, "day_count": "ACT/360"}
    ours = plain(10, quotes, kind="floating", accrual="adjusted", coupon_pct=2.5, **terms)
    normal = ql.ConstantOptionletVolatility(TODAY, TARGET, ql.Following, 0.008, ACT_365, ql.Normal)
    values = []
    for timing in ql.BlackIborCouponPricer.Black76, ql.BlackIborCouponPricer.BivariateLognormal:
        leg = ql.IborLeg([100], schedule(TODAY, 10, 12, ql.Following), ql.Euribor3M(curve))[1:]
        surface = ql.OptionletVolatilityStructureHandle(normal)
        ql.setCouponPricer(leg, ql.BlackIborCouponPricer(surface, timing))
        values.append(ql.CashFlows.npv(leg, curve, False))
    return ours, ours + values[1] - values[0]


def policy_rate_distance():
    """The same floater if its index stood 25 bp nearer the curve after the first coupon."""
    quotes = flat(2.5)[0]
    terms = {"kind": "floating", "index": "ecb.deposit", "frequency_months": 6, "coupon_pct": 2.2}
    return [plain(5, quotes | {"ecb.deposit": rate_pct}, **terms) for rate_pct in (2.2, 2.45)]


def futures_convexity():
    """Three years of futures, as quoted and less the bias of QuantLib's Hull-White model."""
    quotes, price = flat(2.5)[0] | {"euribor.3m": 2.5}, 97.5
    quoted, adjusted, start = {}, {}, TODAY
    for _ in range(12):
        start = ql.IMM.nextDate(start)
        years, series = ACT_365.yearFraction(TODAY, start), f"future.{start.to_date():%Y-%m}"
        bias = ql.HullWhite.convexityBias(price, years, years + 0.25, 0.009, 0.03)
        quoted[series], adjusted[series] = price, round(price + 100 * bias, 6)
    coupon = 'payoff = "euribor", index = "euribor.3m", frequency_months = 3, coupon_pct = [2.5]'
    return [structured(coupon, 3, quotes | futures) for futures in (quoted, adjusted)]


def equity_bond(floor_pct, volatility=0.2, correlation=0.0):
    """bex's value at a flat 20%, and the same plus what QuantLib's option gains or loses."""
    quotes, curve = flat(2.5)
    quotes |= {"spot.index": 100, "vol.spot.index": 20, "dividend.index": 2}
    coupon = 'payoff = "equity_european", underlying = "index", observation_date = 2031-02-28'
    ours = structured(f"{coupon}, floor_pct = {floor_pct}", 5, quotes)

    def surface(level):
        return ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, TARGET, level, ACT_365))

    def option(level, with_currency):
        dividends = ql.YieldTermStructureHandle(ql.FlatForward(TODAY, 0.02, ACT_365))
        spot, link = ql.makeQuoteHandle(100), ql.makeQuoteHandle(with_currency)
        process = ql.BlackScholesMertonProcess(spot, dividends, curve, surface(level))
        payoff = ql.PlainVanillaPayoff(ql.Option.Call, 100 + floor_pct)
        call = ql.QuantoVanillaOption(payoff, ql.EuropeanExercise(ql.Date(28, 2, 2031)))
        call.setPricingEngine(ql.QuantoEuropeanEngine(process, curve, surface(0.1), link))
        return call.NPV()

    return ours, ours + option(volatility, correlation) - option(0.2, 0.0)


def intrinsic():
    quotes = flat(2.5)[0] | {"vol.normal.cap.1y.250bp": 80}
    terms = {"kind": "floating", "index": "euribor.6m", "frequency_months": 6, "coupon_pct": 2.5}
    return [plain(5, quotes, floor_pct=2, option_value=v, **terms) for v in ("intrinsic", "model")]


def main():
    measured = {
        "Ratchet: the coupon before is certain": path_dependent("ratchet", 0),
        "Sticky: the same": path_dependent("sticky", -np.inf),
        "A ready-made curve is linear in factors": sparse_curve(),
        "Cap volatilities are not stripped": unstripped(),
        "A caplet expires at its period's start": caplet_expiry(),
        "A call's annuity is frozen": frozen_annuity(),
        "CMS convexity has no mean reversion": cms(),
        "No adjustment for a late payment": payment_lag(),
        "A policy rate keeps its distance": policy_rate_distance(),
        "Futures have no convexity adjustment": futures_convexity(),
        "Shares have no smile": equity_bond(10, volatility=0.19),
        "No quanto adjustment": equity_bond(0, correlation=0.3),
        "Intrinsic value": intrinsic(),
    }
    print(f"{'Per 100':<42}{'bex':>9}{'Without':>9}{'Gap':>8}")
    for title, (ours, theirs) in measured.items():
        print(f"{title:<42}{ours:>9.3f}{theirs:>9.3f}{ours - theirs:>+8.3f}")


if __name__ == "__main__":
    main()
