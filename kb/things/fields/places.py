"""Where a thing is: its address, or that of its venue or workplace."""

from typing import NamedTuple

from kb.things.fields.amounts import number_in
from kb.things.fields.description import NO_NODE, Description, Node, Value
from kb.things.fields.texts import member_name, name, node_name, plain_text


class Location(NamedTuple):
    venue: str | None = None
    address: str | None = None
    city: str | None = None
    country: str | None = None
    latitude: float | None = None
    longitude: float | None = None


def location(thing: Description) -> Location:
    """An event that is both online and in a hall is in the hall."""
    return (
        thing.first(("location", "joblocation"), _of_venues)
        if thing.is_a("Event") or thing.is_a("JobPosting")
        else _first_known([_of_place(thing, member) for member in thing.members])
        or thing.first(("location",), _of_venues)
    ) or Location()


def _of_venues(thing: Description, values: list[Value]) -> Location | None:
    found = [
        _of_place(thing, thing.node(value))._replace(venue=plain_text(value) or node_name(thing.node(value)))
        for value in values
    ]
    return _first_known(sorted(found, key=lambda item: not item.address))


def _first_known(found: list[Location]) -> Location | None:
    return next((item for item in found if item != Location()), None)


def _of_place(thing: Description, place: Node) -> Location:
    """Microformats and OpenGraph put the parts of an address on the place itself."""
    written = place.get("address", [])
    postal = next(thing.parts(place, "address"), place)

    def part(*names: str) -> str | None:
        return next(filter(None, (name(thing, postal[each]) for each in names if each in postal)), None)

    city, country = (
        part("addresslocality", "locality"),
        part("addresscountry", "country-name", "country_name"),
    )
    street, region = part("streetaddress", "street-address", "street_address"), part("addressregion")
    pieces = dict.fromkeys(filter(None, (street, city, region, part("postalcode"), country)))
    address = ", ".join(pieces) or name(thing, written)
    return Location(
        None, address, city, country, *_coordinates(next(thing.parts(place, "geo"), NO_NODE) or place)
    )


def _coordinates(node: Node) -> tuple[float | None, float | None]:
    """Pages give 0, 0 for a place that was never looked up."""
    latitude = number_in(node, "latitude", "lat", "location:latitude")
    longitude = number_in(node, "longitude", "long", "location:longitude")
    if latitude is None or longitude is None or abs(latitude) > 90 or abs(longitude) > 180:
        return None, None
    return (latitude, longitude) if latitude or longitude else (None, None)


def is_online(thing: Description, values: list[Value]) -> bool | None:
    modes = {"OnlineEventAttendanceMode": True, "MixedEventAttendanceMode": True}
    return (modes | {"OfflineEventAttendanceMode": False}).get(member_name(values[0]) or "")


def is_remote(thing: Description, values: list[Value]) -> bool | None:
    """Silence does not say that a job is on site."""
    return (
        any("telecommute" in value.text.lower() or "remote" in value.text.lower() for value in values) or None
    )


def telephone(thing: Description, values: list[Value]) -> str | None:
    found = (
        value.text.removeprefix("tel:") if value.text.startswith("tel:") else plain_text(value)
        for value in values
    )
    return next(filter(None, found), None)
