"""What a column's name says of its contents."""

import re

NOT_AN_OUTPUT = re.compile(
    r"(?<![a-z])(accuracy|acc|recall|precision|f1|score|support|percent|pct|mean|average|avg|std"
    r"|index|idx|id|trials|samples|shots|setting|power|voltage|wavelength|dose|total|sum|time"
    r"|temperature|gain|intensity|amplitude|concentration|energy|angle|name|label|nm|mw|dbm?"
    r"|sensitivity|specificity|ppv|npv|year|session|subject|seed)"
    r"(?![a-z])|%",
    re.I,
)
# Outputs that a channel often has beside those that match its inputs.
NO_ANSWER = re.compile(
    r"\W*|[e\u03b5]|(no|not|non)\b.*|(none|nothing|neither|null|other|unk|uncl|undet|lost|loss|miss|eras"
    r"|vac|dark|empty|blank|reject|abst|inconcl|invalid|fail|timeout|both|double|background).*",
    re.I,
)
# The rest are for names that have been through `spaced`.
TRIALS_NAME = re.compile(
    r"n|((n|num|number of) )?(pulses|attempts|tries|sent|gates|runs|presentations|out of)", re.I
)
COUNT_NAME = re.compile(
    r"(.* )?(counts?|cnt|freq|frequency|weights?|occurrences?|tally|prob|probability)( .*)?"
    r"|(n|num|number|total)( .*)?|#|size|hits|times|n?(events|obs|cases|samples)"
    r"|observations|pr?([(\[].*| .*)?",
    re.I,
)
PERCENT_NAME = re.compile(r"(.*\W)?(percent(age)?|pct)(\W.*)?|.*%.*", re.I)
SERIAL_NAME = re.compile(
    r"(trial|rep|repeat|repetition|replicate|run|shot)( id| no| number)?", re.I
)


def spaced(name: str) -> str:
    """nTrials and n_trials as two words."""
    return re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|[_.]", " ", name).strip()
