"""The real base stations among casters' streams, by their distance from some places."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..frames import bearing_and_distance, ecef_m
from ..wording import counted
from .nearest import nearest
from .sourcetable import Sourcetable
from .streams import Stream, StreamKind

_MOST_NETWORKS, _MOST_MOUNTS = 20, 6  # that are named


class Station(NamedTuple):
    """A real base, and how far away it is."""

    stream: Stream
    km: float


class StreamList:
    """The streams of some tables, each once, sorted into stations and the rest."""

    def __init__(self, tables: Iterable[Sourcetable]) -> None:
        self.stations: list[Stream] = []
        self._networks: dict[tuple[str, str], list[str]] = defaultdict(list)  # mountpoints, by network and caster
        self._products = self._placeless = 0
        streams = {(each.caster, each.mount, each.name): each for table in tables for each in table.streams}.values()
        kinds = [stream.kind for stream in streams]
        dummies = {
            _place(stream) for stream, kind in zip(streams, kinds) if kind is StreamKind.NETWORK and stream.has_place
        }
        for stream, kind in zip(streams, kinds):
            if kind is StreamKind.STATION and stream.wants_position and _place(stream) in dummies:
                kind = StreamKind.NETWORK
            if kind is StreamKind.NETWORK:
                self._networks[stream.network, stream.caster].append(stream.mount)
            elif kind is StreamKind.PRODUCT:
                self._products += 1
            elif not stream.has_place:
                self._placeless += 1
            else:
                self.stations.append(stream)
        self.lon_deg, self.lat_deg = np.array([(each.lon_deg, each.lat_deg) for each in self.stations]).reshape(-1, 2).T

    def distances_km(self, lon_deg: np.ndarray, lat_deg: np.ndarray) -> np.ndarray:
        """[station]: from the nearest of some places."""
        if not self.stations:
            return np.empty(0)
        place = nearest(ecef_m(self.lon_deg, self.lat_deg), ecef_m(lon_deg, lat_deg))
        return bearing_and_distance(self.lon_deg, self.lat_deg, lon_deg[place], lat_deg[place])[1] / 1000

    def nearest_first(self, km: np.ndarray) -> list[Station]:
        """Of the streams of one place, that with the most systems comes first."""
        found = map(Station, self.stations, km.tolist())
        return sorted(found, key=lambda each: (each.km, -len(each.stream.systems), each.stream.mount))

    @property
    def networks(self) -> str:
        """Their names in short, or ""."""
        return _some(list(dict.fromkeys(network or caster for network, caster in self._networks)), 3, ", ")

    def remarks(self) -> Iterator[str]:
        """What was left out, with the networks by name."""
        left_out = [
            *([f"{counted(self._products, 'stream')} of orbits, clocks or code alone"] if self._products else []),
            *([f"{counted(self._placeless, 'station')} with no place"] if self._placeless else []),
        ]
        if left_out:
            yield f"Left out: {', and '.join(left_out)}."
        if self._networks:
            named = [
                f"{network or 'unnamed'} at {caster} ({_some(mounts, _MOST_MOUNTS, ', ')})"
                for (network, caster), mounts in self._networks.items()
            ]
            yield (
                f"Network services, which have no place of their own and are not listed: "
                f"{_some(named, _MOST_NETWORKS, '; ')}. With one of them, give the distance to its nearest station."
            )


def _place(stream: Stream) -> tuple[str, float, float]:
    return stream.caster, stream.lat_deg, stream.lon_deg


def _some(names: Sequence[str], most: int, between: str) -> str:
    return between.join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
