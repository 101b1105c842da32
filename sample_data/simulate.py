"""Write the simulated sample data: python sample_data/simulate.py

Nothing here imports assess, so the tests can hold its estimates against an independent truth.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm

SHRIMP = {"K": 900.0, "MSY": 120.0, "Bmsy_K": 0.5, "Vmax": 3.0, "P50": 1.2, "sigma": 0.06}
LAGGED = {"K": 3000.0, "alpha": 12.0, "survival": 0.85, "beta": 0.7}
TUNA = {"K": 1000.0, "r": 0.35, "m": 1.3}
SEASONAL = {"K": 5000.0, "r": 0.5, "sigma": 0.1, "sigma_F": 0.15, "sigma_C": 0.1}
QUARTERS = (1.6, 1.2, 0.4, 0.8)  # F in each, over its yearly mean
FLATFISH = {"K": 40_000.0, "r": 0.3, "sigma": 0.07, "beta": 0.4}
GROWTH = {"linf": 62.0, "k": 0.17}
TRAWL = {"r_q": 0.95, "a": 4000.0, "sigma": 0.25}
CURVE = {"alpha": -5.0, "beta": 0.14, "summer_fall": 0.9, "spring_winter": 0.7}
CUSHING_SLOPES = (0.7, 0.8, 1.0, 1.0, 1.0)
SPAWNING = {"spread": 28.0, "mature": 16.0, "ripe": 6.0, "spent": 5.0, "male_presence": 0.45}
SPAWNING_BIOMASS = (500, 420, 380, 450, 330, 280, 300)


def lognormal(rng, sd, size=None):
    return np.exp(rng.normal(0, sd, size))


def shrimp(rng):
    """Shaped like Hvingel and Kingsley's data: 33 catches, 27 CPUE, 15 survey and 4 consumption values."""
    years, p = np.arange(1970, 2003), SHRIMP
    cod = np.interp(years, [1970, 1976, 1980, 1985, 1988, 1990, 1993, 2002], [60, 25, 45, 8, 110, 70, 2, 1])
    catch = np.interp(years, [1970, 1976, 1985, 1992, 1998, 2002], [9, 45, 55, 95, 75, 125]) * lognormal(rng, 0.05, 33)
    biomass, eaten = [0.6 * p["K"]], []
    for predator, landed in zip(cod, catch):
        now = biomass[-1]
        ratio = now / (p["Bmsy_K"] * p["K"])
        eaten.append(predator * p["Vmax"] * ratio**2 / (p["P50"] ** 2 + ratio**2))
        production = 4 * p["MSY"] * now / p["K"] * (1 - now / p["K"])
        biomass.append((now + production - landed - eaten[-1]) * lognormal(rng, p["sigma"]))
    biomass = np.array(biomass[:-1])
    cpue_sd, survey_sd = np.where(years == 2002, 0.15, 0.1), np.where(years == 1988, 0.255, 0.17)
    return pd.DataFrame(
        {
            "year": years,
            "catch": catch,
            "cod": cod,
            "cpue": np.where(years >= 1976, 0.002 * biomass * lognormal(rng, cpue_sd), np.nan),
            "survey": np.where(years >= 1988, 0.35 * biomass * lognormal(rng, survey_sd), np.nan),
            "consumption": np.where((years >= 1989) & (years <= 1992), eaten + rng.normal(0, 8, 33), np.nan),
        }
    )


def seasonal(rng):
    """In continuous time, by 48 small steps a year. Catch and effort are yearly until 2004 and then quarterly."""
    p, years, steps = SEASONAL, np.arange(1990, 2020), 48
    times = years[0] + np.arange(len(years) * steps) / steps
    wander = np.cumsum(rng.normal(0, 0.8 * p["sigma_F"] / steps**0.5, len(times)))
    mortality = np.exp(np.interp(times, [1990, 2002, 2008, 2020], np.log([0.1, 0.42, 0.35, 0.14])) + wander)
    mortality *= np.tile(np.repeat(QUARTERS, steps // 4), len(years))
    biomass = [0.8 * p["K"]]
    for fishing in mortality[:-1]:
        drift = p["r"] * (1 - biomass[-1] / p["K"]) - fishing - p["sigma"] ** 2 / 2
        biomass.append(biomass[-1] * np.exp(drift / steps) * lognormal(rng, p["sigma"] / steps**0.5))
    fine = pd.DataFrame(
        {"year": times.astype(int), "catch": mortality * biomass / steps, "effort": 900 * mortality / steps}
    )
    fine["quarter"] = np.where(fine.year >= 2005, np.arange(len(times)) % steps // (steps // 4) + 1, np.nan)
    fishery = fine.groupby(["year", "quarter"], dropna=False).sum().reset_index()
    fishery[["catch", "effort"]] *= lognormal(rng, [p["sigma_C"], 0.2], (len(fishery), 2))
    taken = [steps * year + within + rng.integers(3) for year in range(3, 30) for within in (9, 36)]
    index = 0.01 * np.array(biomass)[taken] * lognormal(rng, 0.15, len(taken))
    surveys = {"time": times[taken].round(3), "survey": index.round(2), "true_biomass": np.round(biomass)[taken]}
    return {"seasonal": fishery, "seasonal_survey": pd.DataFrame(surveys)}


def lagged(rng):
    p, catch = LAGGED, np.interp(range(30), [0, 7, 14, 22, 29], [80, 480, 330, 170, 200])
    biomass = [p["K"]]
    for year, landed in enumerate(catch[:-1]):
        spawners = biomass[max(year - 4, 0)]
        recruits = (1 - p["survival"]) * p["alpha"] * spawners / (1 + (p["alpha"] - 1) * spawners / p["K"])
        biomass.append(p["survival"] * biomass[-1] + recruits - landed)
    cpue = 1.5 * (np.array(biomass) / p["K"]) ** p["beta"] * lognormal(rng, 0.12, 30)
    return pd.DataFrame({"year": np.arange(1980, 2010), "catch": catch, "cpue": cpue})


def fished_stock(rng, years, r, m, peak):
    """B/K and catch/K under a harvest rate that rises to `peak` times Fmsy and then eases."""
    rates = np.interp(np.linspace(0, 1, years), [0, 0.6, 1], [0.1, peak, 0.6 * peak]) * r / m
    biomass = [1.0]
    for rate in rates:
        now = biomass[-1]
        biomass.append((now + r / (m - 1) * now * (1 - now ** (m - 1)) - rate * now) * lognormal(rng, 0.07))
    return np.array(biomass), rates * biomass[:-1]


def tuna(rng):
    biomass, catch = fished_stock(rng, 45, TUNA["r"], TUNA["m"], 1.5)
    years, se = np.arange(1975, 2020), rng.uniform(0.08, 0.2, 45)
    longline = biomass[:-1] * np.where(years >= 2000, 1.4, 1) * lognormal(rng, np.hypot(se, 0.08))
    seine = np.sqrt(biomass[:-1] * biomass[1:]) * 1.02 ** (years - 1995) * lognormal(rng, 0.15, 45)
    columns = {"longline": longline, "longline_se": se, "seine": np.where(years >= 1995, seine, np.nan)}
    return pd.DataFrame({"year": years, "catch": TUNA["K"] * catch, **columns})


def shark(rng):
    abundance, years = np.exp(np.cumsum(rng.normal(-0.03, 0.06, 30))), np.arange(1990, 2020)
    north, south = (level * abundance * lognormal(rng, 0.2, 30) for level in (40, 3))
    return pd.DataFrame(
        {"year": years, "north": np.where(years % 4, north, np.nan), "south": np.where(years > 1998, south, np.nan)}
    )


def many_stocks(rng):
    parts, rows = [], []
    for number in range(1, 13):
        name, r, size = f"stock_{number:02}", rng.uniform(0.15, 0.6), round(10 ** rng.uniform(3, 5))
        biomass, catch = fished_stock(rng, 40, r, 2, rng.uniform(0.5, 2.4))
        columns = {"catch": size * catch, "ssb": size * biomass[:-1], "index": biomass[:-1] * lognormal(rng, 0.2, 40)}
        parts.append(pd.DataFrame({"stock": name, "year": np.arange(1980, 2020), **columns}))
        points = {"bmsy": size / 2} if number % 3 else {"bpa": size * 0.35}
        rows.append({"stock": name, "region": ("north", "south")[number % 2], "generation_length": 3 / r, **points})
    return pd.concat(parts), pd.DataFrame(rows)


def trawl_catch(rng, present):
    return 1 / (1 / (TRAWL["r_q"] * present) + 1 / TRAWL["a"]) * lognormal(rng, TRAWL["sigma"], len(present))


def paired(rng, n=355):
    depth, above = rng.normal(0, 1, n), 500 * lognormal(rng, 1.3, n)
    near = above * 0.3 * lognormal(rng, 0.8, n)
    present = above + np.exp(-0.3 + 0.4 * depth) * near + 15
    return pd.DataFrame(
        {"trawl": trawl_catch(rng, present), "above": above, "near_bottom": near, "depth": 90 + 25 * depth}
    )


def survey(rng):
    """A fished stock seen by a saturating trawl. It withdraws from its poorer strata as it declines."""
    biomass, catch = fished_stock(rng, 24, 0.4, 2, 2.2)
    area, quality = np.array([900, 1200, 700, 1500, 1100, 800]), np.array([6, 4, 2, 1, 0.5, 0.25])
    response, tows, lengths = np.array([0.7, 0.9, 1.1, 1.4, 1.7, 2.0]), [], []
    for year, level in zip(range(1996, 2020), biomass):
        share = quality * level**response
        density = 3000 * level * share / np.average(share, weights=area)
        for stratum in range(6):
            distance = rng.uniform(1.4, 2, 10).round(2)
            # One fish per standard tow is ten acoustic units.
            counts = rng.poisson(trawl_catch(rng, density[stratum] * rng.gamma(3, 1 / 3, 10)) / 10 * distance / 1.75)
            for tow, (count, towed) in enumerate(zip(counts, distance), 10 * stratum + 1):
                place = {"lat": 44 + stratum // 3 + rng.random(), "lon": -63 + stratum % 3 + rng.random()}
                tows.append(
                    {"year": year, "tow": tow, "stratum": "ABCDEF"[stratum], "distance": towed, "fish": count, **place}
                )
                sizes = rng.multinomial(count, [0.6 - 0.3 * level / 1.3, 0.3, 0.1 + 0.3 * level / 1.3])
                lengths += [
                    {"year": year, "tow": tow, "length": cm, "count": n} for cm, n in zip((20, 40, 60), sizes) if n
                ]
    return {
        "survey_tows": pd.DataFrame(tows),
        "survey_lengths": pd.DataFrame(lengths),
        "survey_strata": pd.DataFrame({"stratum": list("ABCDEF"), "area": area}),
        "survey_age_key": pd.DataFrame(
            {"length": [20, 20, 40, 40, 60, 60], "age": [1, 2, 2, 3, 3, 4], "count": [80, 20, 55, 45, 30, 70]}
        ),
        "survey_stock": pd.DataFrame(
            {"year": range(1996, 2020), "landings": 5000 * catch, "true_biomass": 5000 * biomass[:-1]}
        ),
    }


def commercial(rng):
    """A fleet that starts in a few cells, fishes each down, and moves outward."""
    rows = []
    for cell in range(12):
        for year in range(2000 + cell, 2020):
            effort, rate = rng.uniform(50, 150), 0.4 + 0.6 * np.exp(-0.35 * (year - 2000 - cell))
            rows.append(
                {"year": year, "cell": f"c{cell}", "catch": effort * rate * lognormal(rng, 0.1), "effort": effort}
            )
    return pd.DataFrame(rows)


def tuning(rng, stocks=8, ages=3, mean_beta=0.75):
    rows = []
    for stock in range(1, stocks + 1):
        own = rng.normal(mean_beta, 0.12)
        for age in range(1, ages + 1):
            abundance = rng.normal(0, 0.7, 14)
            for fleet in ("spring", "autumn", "trawl", "seine", "net")[: 4 + stock % 2]:
                is_survey = fleet in ("spring", "autumn")
                index = np.exp(
                    (1 if is_survey else rng.normal(own, 0.1)) * abundance
                    + rng.normal(0, 0.45 if is_survey else 0.3, 14)
                )
                labels = {"stock": f"stock_{stock}", "fleet": fleet, "type": "survey" if is_survey else "commercial"}
                rows.append(pd.DataFrame({**labels, "year": range(2000, 2014), "age": age, "index": index}))
    return pd.concat(rows)


def estimates(rng):
    se = rng.uniform(0.08, 0.3, 16)
    columns = {"estimate": rng.normal(0.7, np.hypot(0.2, se)), "se": se}
    return pd.DataFrame({"stock": [f"stock_{n}" for n in range(1, 17)], "group": ["gadoid", "flatfish"] * 8, **columns})


def catchability(rng, datasets=17):
    parts, length = [], np.arange(15, 96, 10)
    for number in range(datasets):
        season = ("summer_fall", "spring_winter")[number % 2]
        curve = CURVE[season] * lognormal(rng, 0.35) / (1 + np.exp(-CURVE["alpha"] - CURVE["beta"] * length))
        columns = {"length": length, "catchability": curve * lognormal(rng, 0.2, len(length))}
        parts.append(pd.DataFrame({"dataset": f"survey_{number + 1}", "season": season, **columns}))
    numbers = [
        (year, cm, round(4e5 * np.exp(-(((cm - 50) / 18) ** 2)) * lognormal(rng, 0.3)))
        for year in range(2010, 2020)
        for cm in length
    ]
    return pd.concat(parts), pd.DataFrame(numbers, columns=["year", "length", "number"])


def cohorts(rng, n=32):
    eggs = rng.normal(0, 0.5, n)
    state, rows = 0.6 * eggs + rng.normal(0, 0.9, n), []
    stages = [(0, "autumn"), (1, "spring"), (1, "autumn"), (2, "spring"), (2, "autumn"), (3, "spring")]
    for (age, fleet), slope in zip(stages, (1, *CUSHING_SLOPES)):
        state = slope * state
        index = 50 * np.exp(state - 0.4 * age + rng.normal(0, 0.25, n))
        rows.append(pd.DataFrame({"fleet": fleet, "year": np.arange(1980, 1980 + n) + age, "age": age, "index": index}))
    return pd.concat(rows), pd.DataFrame(
        {"year": range(1980, 1980 + n), "ssb": 1e5 * np.exp(eggs + rng.normal(0, 0.1**0.5, n))}
    )


def spawning(rng):
    """Seven seasons, day by day. Half the fish are female, and the sexes weigh the same."""
    p, stages, snapshots, catches = SPAWNING, [], [], []
    for year, biomass in zip(range(1993, 2000), SPAWNING_BIOMASS):
        milestones = rng.normal(204, 6) + np.cumsum([0, p["mature"], p["ripe"], p["spent"]])
        females = males = biomass / 2
        for day in range(170, 260):
            shares = -np.diff(norm.cdf(day, milestones, p["spread"]))
            present = females * shares.sum(), males * p["male_presence"]
            if day % 14 == 0:
                counts = dict(zip(("mature", "ripe", "spent"), rng.multinomial(60, shares / shares.sum())))
                female_share = rng.binomial(60, present[0] / sum(present)) / 60
                stages.append({"year": year, "day": day, **counts, "female_share": female_share, "sample_size": 60})
                catches.append({"year": year, "day": day, "catch": 0.06 * sum(present)})
                females, males = females - 0.06 * present[0], males - 0.06 * present[1]
            if day in (190, 200, 208, 216, 226, 235):
                snapshots.append(
                    {"year": year, "day": day, "biomass": sum(present) * lognormal(rng, 0.25), "cv": 0.254}
                )
    return {
        "spawning_stages": pd.DataFrame(stages),
        "spawning_snapshots": pd.DataFrame(snapshots),
        "spawning_catches": pd.DataFrame(catches),
    }


def flatfish(rng):
    """The tutorial's stock, laid out as a working group's sheet. It grows by Fox's curve. Its CPUE is hyperstable."""
    p, years, steps = FLATFISH, np.arange(1986, 2025), 12
    mortality = p["r"] * np.interp(years, [1986, 1996, 2006, 2014, 2024], [0.2, 1.2, 2.1, 1.0, 1.5])
    biomass, catch, january = 0.85 * p["K"], [], []
    mortality *= lognormal(rng, 0.08, len(years))
    for fishing in mortality:
        path = []
        for _ in range(steps):
            path.append(biomass)
            drift = p["r"] * np.log(p["K"] / biomass) - fishing
            biomass *= np.exp(drift / steps) * lognormal(rng, p["sigma"] / steps**0.5)
        catch.append(fishing * np.mean(path))
        january.append(path[0])
    catch, level, cv = np.array(catch), np.array(january), rng.uniform(0.1, 0.2, len(years)).round(2)
    discards = (catch * rng.uniform(0.06, 0.12, len(years))).round()
    sheet = pd.DataFrame(
        {
            "Year": years,
            "Landings (t)": (catch - discards).round(),
            "Discards (t)": discards,
            "Survey index": np.where(years >= 1989, (0.002 * level * lognormal(rng, cv)).round(1), np.nan),
            "Survey CV": np.where(years >= 1989, cv, np.nan),
            "Trawl CPUE": (300 * (level / p["K"]) ** p["beta"] * lognormal(rng, 0.07, len(years))).round(),
            "TAC (t)": np.where(years >= 2000, (1.05 * catch).round(-2), np.nan),
        }
    )
    truth = {"year": years, "B_Bmsy": level * np.e / p["K"], "F_Fmsy": mortality / p["r"]}
    return {"flatfish": sheet, "flatfish_truth": pd.DataFrame(truth)}


def colonies(rng):
    """Three colonies with their own trends, counted in most years. `true_total` is kept in a table of its own."""
    trends, sizes = np.array([-0.06, -0.02, 0.03]), [9000, 3000, 400]
    truth = sizes * np.exp(np.cumsum(trends + rng.normal(0, 0.05, (36, 3)), axis=0))
    counts = np.where(rng.random((36, 3)) < 0.8, np.round(truth * rng.lognormal(0, 0.12, (36, 3))), np.nan)
    years = np.arange(1985, 2021)
    return {
        "colonies": pd.DataFrame({"year": years, **dict(zip(("north", "middle", "south"), counts.T))}),
        "colonies_truth": pd.DataFrame({"year": years, "true_total": truth.sum(axis=1)}),
    }


def brill(rng):
    """A stock with twenty ages, whose F doubles and then eases. Lengths are sampled from the last ten years' catch."""
    years, ages, classes = np.arange(2000, 2024), np.arange(1, 21), np.arange(10, 76, 2)
    length = GROWTH["linf"] * (1 - np.exp(-GROWTH["k"] * (ages + 0.5)))
    weight, selected = 1.2e-8 * length**3, 1 / (1 + np.exp(-(length - 29) / 2))
    in_class = np.diff(norm.cdf(np.append(classes, 76), length[:, None], 0.08 * length[:, None]), axis=1)
    numbers, rows, samples = 5e6 * np.exp(-np.cumsum(0.25 + 0.2 * selected)), [], []
    for year, mortality in zip(years, np.interp(years, [2000, 2014, 2023], [0.2, 0.45, 0.33])):
        total = 0.25 + mortality * selected
        caught = numbers * mortality * selected / total * (1 - np.exp(-total))
        rows.append((year, caught @ weight, 0.004 * (numbers * selected) @ weight * lognormal(rng, 0.15)))
        if year >= 2014:
            counts = rng.multinomial(1500, (shares := caught @ in_class) / shares.sum())
            samples += [(year, own, count) for own, count in zip(classes, counts) if count]
        numbers = np.append(4e6 * lognormal(rng, 0.35), (numbers * np.exp(-total))[:-1])
    return {
        "brill": pd.DataFrame(rows, columns=["year", "catch", "survey"]),
        "brill_lengths": pd.DataFrame(samples, columns=["year", "length_cm", "count"]),
    }


def all_tables():
    def rng(name):
        return np.random.default_rng(list(name.encode()))

    tables = {
        make.__name__: make(rng(make.__name__))
        for make in (shrimp, lagged, tuna, shark, paired, commercial, tuning, estimates)
    }
    tables["stocks_series"], tables["stocks"] = many_stocks(rng("stocks"))
    tables["catchability"], tables["catchability_numbers"] = catchability(rng("catchability"))
    tables["cohorts"], tables["cohorts_ssb"] = cohorts(rng("cohorts"))
    return (
        tables
        | colonies(rng("colonies"))
        | flatfish(rng("flatfish"))
        | survey(rng("survey"))
        | spawning(rng("spawning"))
        | seasonal(rng("seasonal"))
        | brill(rng("brill"))
    )


if __name__ == "__main__":
    for name, table in all_tables().items():
        text = table.to_csv(index=False, float_format="%.7g" if "time" in table else "%.5g", lineterminator="\n")
        Path(__file__).with_name(f"simulated_{name}.csv").write_text("# Simulated data.\n" + text)
