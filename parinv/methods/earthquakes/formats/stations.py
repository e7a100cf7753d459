"""Finding the sensor of each pick, and a name for each place that a sensor had."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from math import isfinite

from parinv.errors import InputError
from parinv.io.labels import listed
from parinv.methods.earthquakes.formats.parts import Code, Part, Site, code_of, same_place

_DOUBTS = {
    "network": "The picks and the list of stations give these stations different networks",
    "shared": "These stations have picks from several networks, but only one place",
    "sensor": "Picks do not say which sensor of a station they are from, and the first "
    "seismometer was taken",
    "epoch": "Picks lie outside all epochs of these stations, and the nearest was taken",
}


class Directory:
    """All sites that the files list. Ask for those of all picks first, and then for names."""

    def __init__(self, parts: Sequence[Part], codes: Iterable[Code], on_globe: bool) -> None:
        self._origins = {site: at for part in parts[::-1] for site, at in part.sites.items()}
        self._sites = list(dict.fromkeys(site for part in parts for site in part.sites))
        self._on_globe = on_globe
        self._by_key: dict[str, list[Site]] = defaultdict(list)
        for site in self._sites:
            for key in _keys(site.code):
                self._by_key[key].append(site)
        self._doubts: dict[str, dict[str, None]] = defaultdict(dict)
        self._used: set[Site] = set()
        self._networks: dict[str, set[str]] = defaultdict(set)  # that picks give a station
        for code in (codes := list(dict.fromkeys(codes))):
            self._networks[code.station.upper()] |= {code.network} - {""}
        self._candidates = {code: self._matching(code) for code in codes}
        self._settled = {
            code: sites[0] if sites else None
            for code, sites in self._candidates.items()
            if len({site[1:3] for site in sites}) < 2
        }
        self._used.update(filter(None, self._settled.values()))

    @property
    def warnings(self) -> list[str]:
        return [f"{_DOUBTS[kind]}: {listed(list(names))}." for kind, names in self._doubts.items()]

    def moves(self, code: Code) -> bool:
        """Whether its site may depend on the time."""
        return code not in self._settled

    def site(self, code: Code, time: float) -> Site | None:
        if code in self._settled:
            return self._settled[code]
        sites = self._at(time, self._candidates[code])
        other = next((own for own in sites if not self._alike([sites[0], own])), None)
        if other is not None:
            if len({(own.code.name, own.code.network) for own in sites}) > 1:
                raise self._unclear(code, sites)
            if len({own.code for own in sites}) < len({own[:2] for own in sites}):
                text, line = self._origins[other]
                cause = f"the station {code.name} has picks, and is listed twice"
                raise text.error(line, f"{cause}, at different places")
            sites = sorted(sites, key=lambda own: own.code.channel[1:2] not in "HLP")
            self._doubts["sensor"][code.name] = None
        self._used.add(sites[0])
        return sites[0]

    def names(self) -> dict[Site, str]:
        """In the order of the files, for the sites in use and one of each other station."""
        spellings: dict[str, list[Site]] = defaultdict(list)
        for site in self._sites:
            spellings[site.code.name.upper()].append(site)
        groups: dict[str, list[Site]] = defaultdict(list)
        for capitals, sites in spellings.items():
            apart = len({site.code.name for site in sites}) > 1 and not self._alike(sites)
            for site in sites:
                groups[site.code.name if apart else capitals].append(site)
        names: dict[Site, str] = {}
        for name, sites in groups.items():
            names |= _told_apart(name, [site for site in sites if site in self._used] or sites[:1])
        return names

    def _alike(self, sites: Sequence[Site]) -> bool:
        return all(same_place(sites[0].place, own.place, self._on_globe) for own in sites)

    def _matching(self, code: Code) -> list[Site]:
        """Those of the best kind of match that there is."""
        found = (site for key in _keys(code) for site in self._by_key.get(key, ()))
        near = [site for site in dict.fromkeys(found) if _akin(site.code, code)]
        sites = [s for s in near if "" in (own := {s.code.network, code.network}) or len(own) == 1]
        networks = self._networks[code.station.upper()]
        if not sites and (sites := [site for site in near if site.code.network not in networks]):
            self._doubts["network"][code.station] = None
        tests: list[Callable[[Code], bool]] = [
            lambda own: bool(code.network) and own.network == code.network,
            lambda own: own.name == code.name,
            lambda own: bool(code.network) and own.station == f"{code.network}_{code.station}",
            lambda own: own.station == code.station,
            lambda own: own.station.upper() == code.station.upper(),
            lambda own: bool(code.location or code.channel) and own.location == code.location,
            lambda own: bool(code.channel) and own.channel[:2] == code.channel[:2],
        ]
        for test in tests:
            sites = [site for site in sites if test(site.code)] or sites
        if len(networks) > 1 and any(site.code == code_of(code.station) for site in sites):
            self._doubts["shared"][code.station] = None
        return sites

    def _at(self, time: float, sites: Sequence[Site]) -> list[Site]:
        """Of two epochs of a sensor that both hold the time, the later has ended the earlier."""
        gaps = [max(site.start - time, time - site.end, 0) for site in sites]
        if (least := min(gaps)) > 0 and not self._alike(sites):
            self._doubts["epoch"][sites[0].code.name] = None
        sites = [site for site, gap in zip(sites, gaps, strict=True) if gap == least]
        starts = {site.code: site.start for site in sorted(sites, key=lambda own: own.start)}
        return [site for site in sites if site.start == starts[site.code]]

    def _unclear(self, code: Code, sites: Sequence[Site]) -> InputError:
        names = dict.fromkeys(full_name(site.code) for site in sites)
        text, line = self._origins[sites[-1]]
        return text.error(
            line,
            f"picks name the station {code.name}, which may be {listed(list(names))}: name it "
            "in full there, or list only one",
        )


def _keys(code: Code) -> list[str]:
    """The spellings by which it may be known elsewhere: also NETSTA and NET_STA."""
    station = code.station.upper()
    network, _, rest = station.partition("_")
    keys = [station]
    if code.network:
        keys += [code.network + station, f"{code.network}_{station}"]
    elif rest and len(network) == 2 and not rest.isdigit():
        keys += [rest.partition("_")[0]]
    return keys


def _akin(first: Code, second: Code) -> bool:
    """XX_A and YY_A may each be A, but not each other."""
    return first.station.upper() in _keys(second) or second.station.upper() in _keys(first)


def full_name(code: Code) -> str:
    return f"{code.network}.{code.name}" if code.network and "." not in code.name else code.name


def _told_apart(name: str, sites: Sequence[Site]) -> dict[Site, str]:
    """One name for each place: by network, location, channel or date, or else by a number."""
    places: dict[object, Site] = {}
    for site in sites:
        places.setdefault(site[1:3], site)
    names = dict.fromkeys(places, name)
    namers: list[Callable[[str, Site], str]] = [
        lambda so_far, site: full_name(site.code._replace(name=so_far)),
        lambda so_far, site: f"{so_far}.{site.code.location or '--'}",
        lambda so_far, site: f"{so_far}@{_day(site.start)}",
        lambda so_far, site: f"{so_far}.{site.code.channel[:2]}",
        lambda so_far, site: f"{so_far}@{sites.index(site) + 1}",
    ]
    for namer in namers:
        longer = {place: namer(names[place], site) for place, site in places.items()}
        if len(set(longer.values())) > len(set(names.values())):
            names = longer
    return {site: names[site[1:3]] for site in sites}


def _day(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).date().isoformat() if isfinite(time) else "first"
