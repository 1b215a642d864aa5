"""What a column's header suggests about its role."""

import re
import unicodedata
from functools import lru_cache


def vocabulary(words: str) -> frozenset[str]:
    """A set of words, written on one line."""
    return frozenset(words.split())


# A true flag under one of these words is a failure, under the next a survivor; the third kind points both ways.
FAILED = vocabulary(
    "status event events delta failed fail fails failure failures death deaths dead died deceased observed uncensored"
    " broken fustat"
)
RUNNING = vocabulary(
    "censored suspended suspension suspensions running alive survived survivor survivors surviving working operating"
    " active ok pass passed cnsr rightcensored runout runouts withdrawn"
)
EITHER = vocabulary("censor cens censoring censorship cen state outcome result omega zustand etat estado")
NEGATION = vocabulary("not no non never without free un")

_LIFE = vocabulary(
    "time times t life lifetime lifetimes lifespan duration ttf tbf tte survival futime survtime stime exit runtime"
    " uptime tenure followup mileage odometer distance hours hrs hr h days weeks months years yrs minutes mins seconds"
    " secs cycles kilocycles kcycles miles km kilometers kilometres revolutions zeit stunden lebensdauer laufzeit temps"
    " duree heures tiempo horas tempo"
)
_MAYBE_LIFE = vocabulary("age x y hour day week month year cycle min sec value")
_FILLER = vocabulary("of in at the is bound limit interval inspection censoring point") | _LIFE | _MAYBE_LIFE
COUNTS = vocabulary("count counts qty quantity quantities frequency frequencies freq freqs")
WEIGHTS = vocabulary("weight weights wt wts w")
_COUNT = COUNTS | vocabulary("n number num units anzahl multiplicity cases nobs cantidad pieces pcs")
_COUNTED = vocabulary(
    "of in no state group unit items obs observations parts pieces systems samples specimens devices machines vehicles"
    " patients subjects failure failures failed"
)
_CAUSE = vocabulary("cause causes mode modes component components candidate candidates mechanism ursache")
_CAUSE_FILLER = vocabulary("of failure failed fail death root set sets code name id type suspected possible probable")
_OTHER_STATUS = vocabulary("smoking smoker marital performance employment menopausal insurance")
_IDENTITY = vocabulary("id serial sn index unnamed no nr number unit row item obs patient subject sample specimen")
_ENDS = {  # each word must stand with nothing but filler
    "entry": vocabulary("entry enter entered tl ltrunc entrytime"),
    "horizon": vocabulary("horizon tr rtrunc"),
    "lower": vocabulary("lower left l lo low lb xl inspected lowerbound"),
    "upper": vocabulary("upper right r u hi high ub xr upperbound"),
    "start": vocabulary("start from begin tstart starttime"),
    "end": vocabulary("end to stop until tstop endtime"),
}
STARTS = _ENDS["start"] | vocabulary(
    "started install installed installation commissioned commissioning entry in birth born purchase purchased sale sold"
    " shipped ship delivery delivered manufactured built enrolled enrollment diagnosis deployed opened"
)
FINISHES = _ENDS["end"] | vocabulary("ended removal removed exit out last return returned replaced closed retired")
COVARIATES = (
    vocabulary(
        "sex gender male female group treat treatment treated trt rx arm batch lot site line shift design supplier"
    )
    | _OTHER_STATUS
)


MEASURES = COVARIATES | vocabulary(  # what is plainly a property of a unit or of its use
    "age temp temperature celsius kelvin fahrenheit degc volt volts voltage kv stress strain load pressure humidity rh"
    " current power speed rpm torque force vibration dose stage grade score karno ecog bmi height weight wt size width"
    " length thickness diameter price cost income race region country city plant factory vendor model type class brand"
    " material operator customer married smoker prior celltype inst"
)
UNITS_ONLY = vocabulary("hours hrs hr h days weeks months years yrs minutes mins seconds secs cycles miles km")
HINTS = {  # parts of a header, which may be run together with others: grounds for a question, never for a reading
    "time": re.compile("time|dur|surv|fol|days|month|hour|week|zeit|dauer|^(os|pfs|dfs|rfs|efs|tt[a-z])$"),
    "status": re.compile("cens|stat(us|e)?$|event|fail|dea[dt]|died|alive|churn|relaps|recur|outcome"),
    "entry": re.compile("entry|enter|trun|start|begin|eintritt"),
    "horizon": re.compile("horizon|trun"),
    "upper": re.compile("upper|right"),
}


@lru_cache(maxsize=4096)
def words(header: str) -> tuple[str, ...]:
    """The header's words in lower case, without accents: "timeToFailure_2" is time, to, failure, 2."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", header[:200]) if not unicodedata.combining(c))
    return tuple(re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][A-Za-z])", " ", plain).casefold()))


@lru_cache(maxsize=4096)
def suggests(header: str) -> dict[str, int]:
    """The roles that the header suggests, each with a strength from 1 (a hint) to 3 (it says just that)."""
    every = set(words(header))
    bare = set(words(re.sub(r"[(\[].*?[)\]]", " ", header[:200]))) or every  # units and remarks set aside
    found: dict[str, int] = {}

    if any(word.startswith("trun") for word in every):
        side = every & {"left", "right"}
        return {"entry": 3} if side == {"left"} else {"horizon": 3} if side == {"right"} else {"entry": 1}
    for role, names in _ENDS.items():
        if bare & names and bare - names <= _FILLER | {"last", "state", "study"}:
            found[role] = 3
    if bare == {"last", "inspection"} or {"last", "good"} <= bare:
        found["lower"] = 3
    if "entry" in bare:
        found.setdefault("entry", 1)

    if found.keys() <= {"end", "upper"} and "date" not in every:
        if bare & _LIFE:
            found["time"] = 3 if bare <= _LIFE | FAILED | {"to", "at", "in", "service", "operating"} else 2
        elif "age" in bare and bare & (FAILED | FINISHES):
            found["time"] = 3
        elif every & _LIFE or {"follow", "up"} <= bare or {"cycle", "count"} <= bare:
            found["time"] = 2
        elif "age" in bare or (bare and bare <= _MAYBE_LIFE) or found:
            found["time"] = 1

    if (status := every & (FAILED | RUNNING | EITHER)) and not every & _OTHER_STATUS:
        found["status"] = 3 if bare <= status | {"is", "has", "flag", "indicator", "code", "right"} else 2
    elif bare in ({"c"}, {"d"}, {"e"}, {"f", "s"}, {"f", "or", "s"}):
        found["status"] = 1
    if bare & {"failures", "failure", "failed", "deaths", "events", "event"}:
        found["failures"] = 1
    if bare & (RUNNING - {"operating", "working", "active"} | {"censor"}):
        found["suspensions"] = 1

    numbering = bare & {"number", "num", "no"} and not bare & {"of", "in"}  # "unit number" is no number of units
    if (bare & _COUNT or {"no", "of"} <= bare) and bare <= _COUNT | _COUNTED and "hz" not in every:
        found["count"] = 3 if not numbering else 0 if bare & {"unit", "group", "state", "failure"} else 2
    elif bare & {"qty", "quantity"} or bare == {"how", "many"}:
        found["count"] = 2
    elif bare & (WEIGHTS | {"count", "n", "size"}) or {"number", "of"} <= bare:
        found["count"] = int("time" not in found)

    if bare & _CAUSE and bare <= _CAUSE | _CAUSE_FILLER:
        found["cause"] = 3 if bare & (FAILED | {"cause", "causes"}) else 2
    elif bare == {"k"} or (bare & FAILED and bare & (_CAUSE | {"type", "reason", "part"})) or "cause" in bare:
        found["cause"] = 1
    if bare & _IDENTITY and "time" not in found:
        found["identity"] = 1
    return found


def header_levels(headers: list[str]) -> list[float]:
    """The number in each header, if they differ in that alone: 85 and 105 for "85 °C" and "105 °C"."""
    parts = [re.split(r"((?:(?<![\w-])-)?\d+(?:[.,]\d+)?)", header[:200].casefold()) for header in headers]
    if any(len(own) != 3 for own in parts) or len({(own[0].strip(), own[2].strip()) for own in parts}) > 1:
        return []
    return [float(re.sub(r",(?=\d{3}$)", "", own[1]).replace(",", ".")) for own in parts]


def true_means(header: str) -> str | None:
    """What a 1, "yes" or "true" under this header means: "exact", "right", or None if it could be either."""
    every = set(words(header))
    if every in ({"c"}, {"d"}, {"e"}):  # SurPyval's censoring flag; the textbooks' and lifelines' event flag
        return "right" if every == {"c"} else "exact"
    has_legend = re.search(r"[01] ?[=:]|= ?[01]|[(\[,;] ?[01][ -]+[^\W\d]", header)
    if every & {"censor", "cens", "censoring", "censorship", "cen", "left", "interval"} or has_legend:
        return None
    if every & NEGATION and not {"yes", "no"} <= every:
        return None
    failed, running = bool(every & FAILED), bool(every & RUNNING)
    return None if failed == running else "exact" if failed else "right"
