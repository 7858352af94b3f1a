"""Stateful stand-ins for the outside registrars, served on loopback."""

from tests.support.registrars.crossref import CrossrefStandIn
from tests.support.registrars.datacite import DataCiteStandIn
from tests.support.registrars.ezid import EzidStandIn
from tests.support.registrars.handle import HandleStandIn

STAND_INS = {
    "datacite": DataCiteStandIn,
    "ezid": EzidStandIn,
    "handle": HandleStandIn,
    "crossref": CrossrefStandIn,
}
