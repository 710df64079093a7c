"""Our sentences, read by a parser that we did not write."""

import pynmea2


class ALR(pynmea2.TalkerSentence):
    """pynmea2 lacks this one, and learns it from the class."""

    fields = tuple((name, name) for name in ("time", "number", "alarm_con", "alarm_state", "description"))


def parse(line):
    return pynmea2.parse(line, check=True)
