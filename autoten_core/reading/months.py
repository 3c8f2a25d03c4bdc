"""The names of the months in the main European languages."""

import unicodedata
from collections import defaultdict

_LANGUAGES = (
    "january february march april may june july august september october november december",
    "januar/jänner februar/feber märz/maerz/mrz april mai juni juli august september oktober "
    "november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart/mrt april mei juni juli augustus september oktober november december",
    # Swedish, Danish and Norwegian.
    "januari februari mars/marts april maj juni juli augusti september oktober november desember",
    "styczeń/stycznia luty/lutego marzec/marca kwiecień/kwietnia maj/maja czerwiec/czerwca "
    "lipiec/lipca sierpień/sierpnia wrzesień/września październik/października "
    "listopad/listopada grudzień/grudnia",
)


def _numbers(languages: tuple[str, ...]) -> dict[str, int]:
    """Whole names and their first three or four letters, unless two months share those."""
    found = defaultdict(set)
    for language in languages:
        for number, names in enumerate(language.split(), start=1):
            bare = unicodedata.normalize("NFD", names).encode("ascii", "ignore").decode()
            for name in f"{names}/{bare}".split("/"):
                for spelling in (name, name[:3], name[:4], f"{name[:3]}.", f"{name[:4]}."):
                    found[spelling].add(number)
    return {name: min(numbers) for name, numbers in found.items() if len(numbers) == 1}


MONTH_NUMBERS = _numbers(_LANGUAGES)
ENGLISH_MONTHS = frozenset(_numbers(_LANGUAGES[:1]))
