"""The library's messages name keys of the analysis file. A page names its controls instead."""

import re

from estimators.common import Change, Message

# Each key's control, as the Data page labels it.
CONTROLS = {
    "categorical": "Auxiliaries whose numbers are categories",
    "columns": "Column for …",
    "confidence": "Its confidence level",
    "cv": "The error is a",
    "decimal": "Decimal mark",
    "delimiter": "Separator",
    "encoding": "Encoding",
    "exact_keys": "Keep apart names that differ only in letter case or spaces",
    "fay": "Fay's coefficient",
    "group": "Post-strata",
    "header_row": "Header row",
    "keep_subtotals": "Keep rows that look like subtotals",
    "missing": "Codes that mean no answer",
    "moe": "The error is a",
    "points": "The error is in percentage points",
    "pooled_periods": "Periods to pool",
    "replicate_method": "Method",
    "replicate_scale": "Multiplier",
    "replicates": "Replicate weights",
    "se": "The error is a",
    "share": "The estimates are shares",
    "sheet": "Sheet",
    "single_psu": "A stratum with one PSU",
    "size": "Size",
    "ssu": "Second-stage unit",
    "ssu_fpc": "Second-stage fpc",
    "thousands": "Thousands mark",
    "values": "The auxiliaries are",
    "variance": "The error is a",
}
_KINDS = {"se": "Standard error", "variance": "Variance", "moe": "Margin of error", "cv": "CV"}
_TERMS = {
    "auxiliary_quality": "the auxiliary's quality",
    "domain_spread": "the domains' spread",
    "every_level": "“every category”",
    "caution_cv": "the CV for a caution",
    "suppress_cv": "the CV for suppression",
    "least_n": "the least sample size",
    "median_share": "share of the median",
    "variance_power": "the variance's power",
}
_TABLES = {
    "sample": "the sample",
    "direct": "the table of estimates",
    "population": "the population",
    "join": "a further file",
    "release": "the release rules",
    "benchmark": "the benchmark",
    "differences": "the comparison",
    "neighbours": "the choice of neighbours",
    "report": "the report's settings",
    "simulation": "the simulation",
    "derived": "the derived variables",
    "variables": "the list of labels",
}

# Quoted text is the user's. It is set aside under a numbered gap, so that no rule can touch it.
_QUOTED = re.compile(r'"(?:[^"\\]|\\")*"|"[^"]*"|“[^”]*”')
_GAP = "\ue002\\d+\ue003"
_ONE = rf"(?:{_GAP}|true|false|\d+(?:\.\d+)?(?:e-?\d+)?)"
_VALUE = rf"(?:\[[^\]]*\]|\{{[^}}]*\}}|{_ONE}(?:(?:, | or ){_ONE}(?! =))*)"
_KEY = f"(?:{'|'.join(CONTROLS)})"
_SETTING = re.compile(rf"\b({_KEY}) = ({_VALUE})")
_TABLE = rf"\[\[?({'|'.join(_TABLES)})\]\]?"
_ASIDE = re.compile(rf" \(in (?:an analysis file|{_TABLE}), (?P<keys>[^()]*)\)")
_SIGNS = re.compile(r" = |[\[_]|in an analysis file")
_ABOUT_THE_FILE = re.compile(r"\.toml\b|^The analysis file", re.IGNORECASE)

# Phrases that no general rule would turn into a good sentence.
_PHRASES = {
    r" \(for percentage points, points = true in an analysis file\)": (
        " (for percentage points, see “The error is in percentage points” on the Data page)"
    ),
    r"off \(by_group = false\)": "off under “Estimator options”",
    rf"both target = {_GAP} and a denominator": "both the target “Ratio” and a denominator",
    rf"set slope = {_GAP}": "choose the total slope",
    rf"Set single_psu = {_GAP}": "Centre it on the grand mean",
    rf"Remove them, or add generated = {_GAP}": "Choose a generated population",
    rf"say so in {_TABLE}: columns = \{{[^}}]*\}}": "say so on the Data page",
    rf"\bCheck shapes in {_TABLE}": "Upload the shapes again",
    rf"\by in {_TABLE}": "The choice of outcomes",
    rf"\ba {_TABLE} frame": "a population frame",
    r"header_row or delimiter": "header_row or “Separator”",
    r": replicates = [\[(]?(.*?),?[\])]? fits": r": the pattern \1 for replicate weights fits",
    rf"(?<=such as ){_KEY} = (?={_GAP})": "",
    r"(?<=own entry: )missing = \[([^\]]*)\]": r"\1",
    rf"\b([Ss]et|or) ({_KEY}) = (?={_GAP})": r"\1 \2 to ",
}


def in_page_words(text: str) -> str:
    """A message without the syntax of an analysis file. Any other text is left as it is.

    So is a message about an analysis file itself, whose remedy lies in that file.
    """
    if isinstance(text, Message) and text.remedies:
        return text.worded(_its_control)
    if ". " not in f"{text} " or not _SIGNS.search(text) or "\ue002" in text:
        return text
    quoted: list[str] = []

    def set_aside(found: re.Match[str]) -> str:
        quoted.append(found[0])
        return f"\ue002{len(quoted) - 1}\ue003"

    told = _QUOTED.sub(set_aside, text)
    if _ABOUT_THE_FILE.search(told):
        return text
    told = _ASIDE.sub(_aside, told)
    for phrase, words in _PHRASES.items():
        told = re.sub(phrase, words, told)
    return re.sub(_GAP, lambda gap: quoted[int(gap[0][1:-1])], _names(told))


def _its_control(change: Change) -> str:
    return f"see “{CONTROLS[change.key]}”" if change.key in CONTROLS else ""


def _aside(found: re.Match[str]) -> str:
    """(in an analysis file, share = false) becomes the control to use, and what to choose."""
    keys = found["keys"]
    if settings := dict(_SETTING.findall(keys)):
        if "moe" in settings:
            settings.pop("confidence", None)  # only an example; the page asks for it next
        named = [_control(key, value) for key, value in settings.items()]
    else:
        named = [f"“{CONTROLS[key]}”" for key in re.findall(rf"\b{_KEY}\b", keys)]
    if "[neighbours]" in keys:  # the sentence itself says what to give
        return " on the Data page, under “More roles and reading options”"
    if found[1] == "derived" or not named:
        return " (see the Data page)"
    verb = "set" if "” to " in named[0] else "see"
    return f" (on the Data page, {verb} {' and '.join(named)})"


def _control(key: str, value: str) -> str:
    control = f"“{CONTROLS[key]}”"
    if key in _KINDS:
        return f"{control} to “{_KINDS[key]}”"
    if " or " in value or value.startswith("{") or key in ("exact_keys", "keep_subtotals"):
        return control
    answers = {"true": "Yes", "false": "No"}
    return f"{control} to {answers.get(value, value.strip('[]'))}"


def _names(told: str) -> str:
    """Keys and tables that stand in a sentence as nouns."""
    # A plain word counts as a key only where the sentence treats it as one.
    keys = "|".join(key for key in CONTROLS if "_" in key)
    told = re.sub(
        rf"(?<![\w./-])(?:({keys})(?![\w-]|\.\w)|({_KEY})(?= (?:to {_GAP}|in \[)))",
        lambda key: f"“{CONTROLS[key[0]]}”",
        told,
    )
    told = re.sub(rf"(?<!\S)(?:{'|'.join(_TERMS)})(?= |\.(?!\w))", lambda key: _TERMS[key[0]], told)
    return re.sub(
        rf"(?<!\S){_TABLE}(?=[ ,.])",
        lambda table: _TABLES[table[1]] if table.start() else _TABLES[table[1]].capitalize(),
        told,
    )
