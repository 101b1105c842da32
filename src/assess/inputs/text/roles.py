"""What a column's name says that it holds, in English, Spanish, French and Portuguese."""

import re
from enum import StrEnum

from assess.inputs.text.names import UNITS, YEAR_NAMES, split_unit, vocabulary, words


class Role(StrEnum):
    YEAR = "year"
    LANDINGS = "landings"
    DISCARDS = "discards"
    INDEX = "index"
    ERROR = "error"
    BOUND = "interval end"
    TIME = "time"
    EFFORT = "effort"
    IDENTIFIER = "identifier"
    REFERENCE = "reference point"
    FITTED = "fitted values"
    OTHER = "other"
    UNKNOWN = "doubtful"


CV = vocabulary("cv cvs rse pse coefficient coeficiente")
VARIANCE = vocabulary("var variance varianza variancia")
ERRORS = CV | VARIANCE
ERRORS |= vocabulary(
    "se sd sem stderr stdev stddev std err error erro erreur ee ecart desviacion desvio sigma stdevfac"
)
BOUNDS = vocabulary(
    "low lower lwr lo lcl lci lb high hi upper upr up ucl uci ub min max inf sup inferior superior inferieure "
    "superieure bas haut ci ic quantile percentile pctl"
)
LOGS = vocabulary("log ln")
TIMES = YEAR_NAMES | vocabulary("time timing date tiempo fecha temps tempo")
IDENTIFIERS = vocabulary(
    "id key code codigo assessment itis row unit units category stratum month mes mois quarter trimestre season version"
)
REFERENCES = vocabulary(
    "msy msybtrigger fmsy bmsy blim flim bpa fpa btrigger trigger rms brms frms rmd tac quota cuota advice advised "
    "abc ofl acl fmanagement bmanagement target limit"
)
DISCARDS = vocabulary(
    "discard discards discarded descarte descartes rejet rejets rejeicao rejeicoes devolucoes bms ibc"
)
RATES = vocabulary("cpue lpue cpua npue wpue dpue pue rendimiento rendement rendimento")
PER = vocabulary("per por par rate rates taux tasa taxa")
AMOUNTS = RATES | vocabulary(  # of fish
    "index indices indice idx biomass biomasa biomasse biomassa abundance abundancia abondance density densidad "
    "densite densidade ssb tsb bt count counts"
)
INDICES = AMOUNTS | vocabulary(  # and where they come from
    "survey surveys campana campagne campanha crucero cruzeiro releve acoustic acustica acoustique ibts bts bits "
    "medits evhoe"
)
WEAK_INDICES = vocabulary("est estimate estimacion estimation estimativa mean")
LANDINGS = vocabulary(
    "landing landings landed catch catches totalcatch capture captures captura capturas desembarque desembarques "
    "desembarco desembarcos descarga descargas debarquement debarquements prise prises yield removals harvest fang ct"
)
EFFORT = vocabulary("effort esfuerzo esforco")
UNITS_OF_EFFORT = vocabulary(
    "vessels boats days hours hooks trips sets tows hauls traps barcos buques embarcaciones embarcacoes navires "
    "bateaux dias jours horas heures anzuelos anzois hamecons lances viajes marees viagens kw"
)
OUTPUTS = vocabulary("fmort fbar pressure mortality mortalidad mortalite mortalidade exploitation")
RECRUITS = vocabulary("recruitment recruits rec reclutamiento recrutement recrutamento")
COVARIATES = vocabulary(
    "temp temperature temperatura sst salinity nao depth profundidad profondeur price precio prix preco revenue lat "
    "lon latitude longitude length talla taille comprimento age edad idade samples sample nobs proportion ratio share "
    "prop fraction percent percentage pct stations strata eur usd euro euros gbp"
)
FLEET_NAMES = vocabulary(  # gears, sectors and flags
    "fleet fleets flota trawl trawls longline ll line lines seine ps gillnet gillnets net nets gn trap traps pot pots "
    "handline hl baitboat bb troll dredge beam otter arrastre palangre cerco enmalle chalut senne filet arrasto "
    "espinhel commercial recreational sport artisanal artesanal industrial foreign domestic other others oth otros "
    "belgium denmark france germany iceland ireland netherlands norway poland portugal russia spain sweden uk "
    "england scotland faroes italy greece morocco canada usa japan korea taiwan china brazil chile peru mexico "
    "bel be dnk dk fra fr deu ger irl nld nl nor pol prt por pt rus esp spn es swe gbr ita mar mor can us jpn kor "
    "twn tai chn bra eu"
)
FITTED = vocabulary(
    "exp expected fit fitted pred predicted prediction hat model modelled modeled resid residual residuals dev "
    "smooth smoothed ajustado predicho ajuste predit"
)
OBSERVED = vocabulary("obs observed observado observe")
COUNTED = vocabulary("no number numbers n individuals ind pairs nests pups adults")
SEARCHING = vocabulary(
    "searched surveyed covered coverage sampled checked visited visits observers observer transects sites plots "
    "surveys flights rainfall rain wind cover percent km ha minutes"
)
SHORT = {"c": Role.LANDINGS, "i": Role.INDEX, "e": Role.EFFORT, "f": Role.OTHER, "z": Role.OTHER, "n": Role.OTHER}


def role_of(name: str) -> Role:
    """The first rule that fits, so that `catch_cv` is an error and `catch per hour` an index."""
    bare, unit = split_unit(name)
    parts = words(bare)
    found = set(parts)
    letters = [part for part in parts if not part.isdecimal() and part != "obs"]
    if len(letters) == 1 and letters[0] in SHORT:  # SPiCT's obsC, obsI and obsE, and the like
        return SHORT[letters[0]]
    is_rate = bool(found & RATES or (found & PER and parts[0] not in ("por", "par")) or "/" in name)
    is_index = is_rate or bool(found & INDICES) or "stocksize" in "".join(parts)
    percentile = re.search(r"(^| )[lupq] (95|975|97|025|2 5|05)( |$)", " ".join(parts))
    rules = (
        (Role.ERROR, found & ERRORS and not _is_compass(parts)),
        (Role.BOUND, found & BOUNDS or percentile),
        (Role.REFERENCE, found & REFERENCES),
        (Role.IDENTIFIER, found & IDENTIFIERS and not is_index and not found & LANDINGS),
        (Role.TIME, not is_rate and ((parts[:1] and parts[0] in TIMES) or (parts[-1:] and parts[-1] in TIMES))),
        (Role.TIME, unit.casefold() in YEAR_NAMES),
        (Role.OTHER, found & (LOGS | OUTPUTS | RECRUITS) or "harvestrate" in "".join(parts)),
        (Role.OTHER, found & COVARIATES and not is_index),
        (Role.FITTED, found & FITTED),
        (Role.DISCARDS, found & DISCARDS),
        (Role.INDEX, is_index and (is_rate or not found & (LANDINGS | EFFORT) or "survey" in found)),
        (Role.EFFORT, found & EFFORT),
        (Role.LANDINGS, found & LANDINGS),
        (Role.EFFORT, found & UNITS_OF_EFFORT),
        (Role.INDEX, found & WEAK_INDICES),
    )
    return next((role for role, fits in rules if fits), Role.UNKNOWN)


def could_name_a_colony(name: str) -> bool:
    """`Upper Bay`, `SE coast` and `F` could. `Upper CI`, `Area searched` and `Temperature` could not."""
    role, found = role_of(name), set(words(name))
    if found & SEARCHING or "%" in name or found == {"area"}:
        return False
    if role == Role.BOUND:
        return not found <= BOUNDS | INDICES | {"95", "limit", "bound", "estimate"}
    return role in (Role.UNKNOWN, Role.INDEX) or (
        len(found - set("0123456789")) == 1 and len(name.rstrip("0123456789")) == 1
    )


def _is_compass(parts: list[str]) -> bool:
    """In `SE coast` the letters are a region's."""
    return parts[0] in ("se", "sd") and bool(set(parts) & vocabulary("coast bank shelf area region atlantic pacific"))


def subject_of(name: str) -> tuple[str, ...]:
    """The words that tie an error, a bound or a time to its series: `se_survey1`, `timeI` and `obsI`."""
    marks = ERRORS | BOUNDS | LOGS | TIMES | vocabulary("obs for of de du standard type padrao estandar 95")
    parts = [part for part in words(split_unit(name)[0]) if part not in marks]
    return tuple(part for part in parts if part not in UNITS or len(parts) == 1)
