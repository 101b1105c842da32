"""What a tuna commission asks: the executive summary's figures, and the outcomes of a range of constant catches."""

import pandas as pd

from assess.analysis.projection import risk
from assess.analysis.projection.projector import Projector
from assess.analysis.projection.scenarios import KNOWN, fixed_catch, number_text, under_each_predator
from assess.config.projection import RiskLimit

SHARES = (0, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.2, 1.3, 1.4)  # of the recent catch
RECENT_YEARS = 5


def executive_summary(projector: Projector, trajectory: pd.DataFrame) -> pd.DataFrame:
    """B/Bmsy is given for the last year with a catch, as the Kobe plot has it, and for the model's last."""
    catches = sorted(projector.calendar.whole.items())[-RECENT_YEARS:]
    first, (last, catch) = catches[0][0], catches[-1]
    rows = [
        {"quantity": f"catch[{last}]", "median": catch},
        {"quantity": f"mean_catch[{first}-{last}]", "median": sum(dict(catches).values()) / len(catches)},
        *({"quantity": name, **projector.estimate(name)} for name in ("MSY", "Bmsy", "Fmsy")),
    ]
    recent = trajectory[trajectory.year >= projector.calendar.fished[-1]]
    rows += [
        row | {"quantity": f"{name}[{row['year']}]"}
        for name in ("F_Fmsy", "B_Bmsy")
        for row in recent[recent.quantity == name].to_dict("records")
    ]
    return pd.DataFrame(rows, columns=["quantity", "median", "q2.5", "q97.5"])


def _catch_range(projector: Projector) -> list[float]:
    """Around the last catch, or around half of MSY if the fishery has all but stopped."""
    last, msy = projector.calendar.whole[max(projector.calendar.whole)], projector.estimate("MSY")["median"]
    centre = last if last > 0.1 * msy else 0.5 * msy
    return [float(f"{share * centre:.3g}") for share in SHARES]


def strategy_matrix(projector: Projector) -> pd.DataFrame:
    """The config's scenarios that need no knowledge of the true state, with a range of catches if it states none."""
    settings, calendar = projector.settings, projector.calendar
    scenarios = [
        scenario for scenario in projector.scenarios if scenario.basis(settings.years, settings.advice_years) != KNOWN
    ]
    if not projector.population.spec.projection.catch:
        plain = [fixed_catch(f"catch={number_text(catch)}", [catch]) for catch in _catch_range(projector)]
        scenarios = [crossed for scenario in plain for crossed in under_each_predator(scenario, settings)] + scenarios
    managed, rows = slice(calendar.ahead(calendar.managed.start), len(projector.years)), []
    for name, scenario in {scenario.name: scenario for scenario in scenarios}.items():
        shares = {key: share[managed] for key, share in risk.risks(projector, projector.run(scenario)).items()}
        rows.append(pd.DataFrame({"scenario": name, "year": projector.years[managed], **shares}))
    return risk.kobe_matrix(pd.concat(rows, ignore_index=True))


def green_catch(projector: Projector) -> pd.DataFrame:
    """The largest constant catch that ends in the green quadrant with the wanted chance."""
    level = 1 - projector.population.spec.report.p_green
    limit = RiskLimit(risk="p_not_green", level=level, year=projector.years[-1])
    bases = under_each_predator(fixed_catch("constant catch", [0]), projector.settings)
    rows = pd.DataFrame([risk.largest_catch(projector, limit, base) for base in bases])
    return rows.assign(first_year=projector.calendar.advised.start + projector.calendar.shift)
