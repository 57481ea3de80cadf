"""What a name in a header says of the numbers under it."""

import re

NOT_AN_OUTPUT = re.compile(
    r"(?<![a-z])(accuracy|acc|recall|precision|f1|score|support|percent|pct|mean|average|avg|std"
    r"|index|idx|id|trials|samples|shots|setting|power|voltage|wavelength|dose|total|sum|time"
    r"|temperature|gain|intensity|amplitude|concentration|energy|angle|name|label|nm|mw|dbm?"
    r"|sensitivity|specificity|ppv|npv|year|session|subject|seed|rank|latency)"
    r"(?![a-z])|%",
    re.I,
)
# Outputs that a channel often has beside those that match its inputs.
NO_ANSWER = re.compile(
    r"\W*|[e\u03b5]|(no|not|non)\b.*|(none|nothing|neither|null|other|un[kcds]|lost|loss|miss|eras"
    r"|vac|dark|empty|blank|reject|abst|inconcl|invalid|fail|timeout|both|double|background).*",
    re.I,
)
# What stands over a column of labels, or before a row of bins.
CORNER = re.compile(r"bins?|sent|in(put)?s?|out(put)?s?|true|actual|label|class|.+[\\/].+|", re.I)
# The rest are for names that have been through `spaced`.
_OF_CLASSES = r"( (class|classes|label|labels|value|values|state|symbol|data))?:?"
INPUT_NAME = re.compile(
    r"(y )?(inputs?|sent|secret|true|(ground )?truth|actual|ref(erence)?|target|gold|stimulus"
    rf"|y test|prepared|presented|transmitted){_OF_CLASSES}",
    re.I,
)
OUTPUT_NAME = re.compile(
    r"(y )?(outputs?|seen|received|observed|(\w+ )?pred(s|icted|ictions?)?|responses?|measured"
    rf"|detected|estimated?){_OF_CLASSES}",
    re.I,
)
LABEL_NAME = re.compile(r"stimulus|inputs?|class|label|state|condition|setting", re.I)
TRIALS_NAME = re.compile(
    r"n|((n|num|number of) )?(pulses|attempts|tries|sent|gates|runs|presentations|out of)", re.I
)
COUNT_NAME = re.compile(
    r"(.* )?(counts?|cnt|freq|frequency|weights?|occurrences?|tally|prob|probability)([ (].*)?"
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
