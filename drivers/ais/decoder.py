"""AIS sentences to messages: checksums, fragments and who is own ship."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from drivers.ais.payloads import MMSI, REPEAT, TYPE, AisMessage, Payload, decode_payload
from drivers.framing import Framer
from drivers.messages import AisPayload
from drivers.nmea import SENTENCE, sentence_fault, split_fields, tag_block

AIS_KINDS = ("VDM", "VDO")
_VESSEL_REPORTS = (1, 2, 3, 18, 19)
# Fragments of one message follow each other closely, and their ids are soon used again by other ships.
_FRAGMENT_SECONDS = 3.0
_FRAGMENT_SENTENCES = 40
_GROUP = re.compile(rb"[\\,]g:\d+-\d+-(\d+)")


@dataclass(slots=True)
class _Unfinished:
    time: float
    sentence: int
    fragments: list[str]


class AisDecoder:
    """Types 19 and 21 give a position and a static message; every other type gives one message.

    Without `own_mmsi`, own ship's number is taken from the transponder's own position reports (VDO).
    `admit` is shown each sound message as it came, and may have it skipped.
    """

    def __init__(
        self, own_mmsi: int | None = None, admit: Callable[[AisPayload], bool] | None = None
    ) -> None:
        self.counts: Counter[str] = Counter()
        self.formats: set[str] = set()
        self._admit = admit
        self._own_mmsi = own_mmsi
        self._learns_mmsi = own_mmsi is None
        self._framer = Framer(SENTENCE, sentence_fault, self.counts)
        self._unfinished: dict[tuple[object, ...], _Unfinished] = {}
        self._sentences = 0

    def feed(self, data: bytes, time: float) -> list[AisMessage]:
        messages = []
        for match in self._framer.feed(data):
            fields = split_fields(match)
            if fields[0][2:] not in AIS_KINDS:
                self.counts["other_sentences"] += 1
                continue
            self.formats.add(fields[0][2:])
            self._sentences += 1
            try:
                messages += self._sentence(fields, match, time)
            except ValueError:
                self.counts["bad_payload"] += 1
        return messages

    def _sentence(self, fields: list[str], match: re.Match[bytes], time: float) -> list[AisMessage]:
        address, count, index, sequence, channel, text, fill_bits = [*fields, "0"][:7]
        if not text and count in ("0", "1"):
            self.counts["empty"] += 1  # a transponder with nothing to say
            return []
        joined = int(count) > 1
        if joined:
            group = _GROUP.search(tag_block(match))
            key = address, count, sequence, channel, group and group[1]
            text = self._join(key, int(index), int(count), text, time)
            if not text:
                return []
        elif int(index) > 1:
            raise ValueError("a later fragment of a message that has only one")
        if not 0 <= int(fill_bits or 0) <= 5:
            raise ValueError("too many fill bits")
        fill, own = int(fill_bits or 0), address.endswith("O")
        messages = self._decode(payload := Payload(text, fill), own, joined, time)
        if self._admit and not self._admit(
            AisPayload(time, payload.unsigned(MMSI), own, text, fill, channel)
        ):
            self.counts["repeats"] += 1
            return []
        return messages

    def _decode(self, payload: Payload, sent_by_us: bool, joined: bool, time: float) -> list[AisMessage]:
        message, mmsi = payload.unsigned(TYPE), payload.unsigned(MMSI)
        decoded = decode_payload(payload, time, sent_by_us or mmsi == self._own_mmsi, joined)
        if sent_by_us and self._learns_mmsi and message in _VESSEL_REPORTS and not payload.unsigned(REPEAT):
            self._own_mmsi = mmsi or None  # many unprogrammed transponders share the number 0
        self.counts[f"type_{message}"] += 1
        return decoded

    def _join(self, key: tuple[object, ...], index: int, count: int, text: str, time: float) -> str:
        """The whole payload once its last fragment is in, and until then nothing."""
        for stale in [key for key, message in self._unfinished.items() if self._expired(message, time)]:
            del self._unfinished[stale]
            self.counts["bad_orphan_fragment"] += 1
        message = self._unfinished.pop(key, None)
        if index == 1:
            if message:
                self.counts["bad_orphan_fragment"] += 1
            self._unfinished[key] = _Unfinished(time, self._sentences, [text])
        elif message is None or index != len(message.fragments) + 1:
            self.counts["bad_orphan_fragment"] += 1
        elif index < count:
            message.fragments.append(text)
            self._unfinished[key] = message
        else:
            return "".join(message.fragments) + text
        return ""

    def _expired(self, message: _Unfinished, time: float) -> bool:
        return (
            time - message.time > _FRAGMENT_SECONDS
            or self._sentences - message.sentence > _FRAGMENT_SENTENCES
        )
