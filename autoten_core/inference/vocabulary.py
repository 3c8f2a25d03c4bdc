"""What the words of a heading hint at. They weigh a guess; the cells decide where they can."""

from autoten_core.shaping.building.entries import ID_WORDS, SCALE_WORDS

CALENDAR_WORDS = {"year", "yr", "quarter", "qtr", "month", "week", "day", "weekday", "hour"}
# Numbers under these headings are dates, if they are large enough.
STAMP_WORDS = {
    "date",
    "time",
    "timestamp",
    "ts",
    "datetime",
    "at",
    "created",
    "updated",
    "reported",
}
# Numbers under these headings count the time since a start.
ELAPSED_WORDS = CALENDAR_WORDS | {"time", "t", "second", "sec", "minute", "ms", "age", "visit"}
# Things that are often numbered, in place of being named.
NUMBERED_WORDS = ID_WORDS | {
    *("subject", "subj", "patient", "person", "participant", "individual", "child", "user"),
    *("panelist", "panellist", "judge", "assessor", "rater", "animal", "firm", "household"),
    *("site", "station", "plot", "block", "batch", "county", "state", "school", "store"),
    *("trial", "session", "run", "rep", "replicate", "round", "season", "occasion", "term"),
    *("source", "target", "src", "dst", "sender", "recipient", "receiver", "caller", "callee"),
    *("origin", "destination", "node", "trt", "customer", "account", "author"),
    *("unit", "neuron", "channel", "item", "product", "sample", "condition", "treatment", "group"),
}
MODE_WORDS = NUMBERED_WORDS | SCALE_WORDS | ELAPSED_WORDS
# Where something stood in a sequence, which says less than what it was.
ORDER_WORDS = {"order", "rank", "position", "index"}
# Amounts that add up over rows.
AMOUNT_WORDS = {
    *("value", "val", "count", "counts", "n", "amount", "total", "sum", "quantity", "qty", "freq"),
    *("weight", "intensity", "sales", "revenue", "units", "trips", "rating", "signal"),
}
# Those of them that, beside other measurements, are likely just one more.
MEASURED_AMOUNTS = {"weight", "intensity", "signal", "rating"}
# Sums of money add up too, but a log that has one may as well be there to be counted.
MONEY_WORDS = {"cost", "spend", "turnover", "profit", "payment", "paid", "expense", "fare"}
# Levels, whose sum over time means nothing.
LEVEL_WORDS = {
    *("level", "temp", "temperature", "pressure", "humidity", "concentration", "conc", "speed"),
    *("price", "rate", "ratio", "percent", "score", "mean", "average", "avg"),
}
# What kind of event a row is.
KIND_WORDS = {"type", "category", "kind", "class", "offense", "offence", "species", "cause"}
