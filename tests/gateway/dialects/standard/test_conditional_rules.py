"""The table that every test here is held to can object."""

import pytest

from tests.gateway.dialects.standard.conditional_rules import objections, whole_messages
from tests.gateway.dialects.standard.talk import cancel, new, replace, say


@pytest.mark.parametrize(
    ("right", "wrong", "rule"),
    [
        ("|102=99|", "|102=1|", "an unknown order has OrderID NONE"),
        ("|32=4|", "|", "a fill or correction has LastQty"),
        ("|151=6|14=4|", "|151=5|14=5|", "a fill adds to CumQty"),
        ("|41=X|", "|41=W|", "OrigClOrdID is the last accepted ClOrdID"),
        ("|150=5|39=1|", "|150=5|39=0|", "OrdStatus follows the matrices"),
        ("|271=4|", "|", "levels, trades, volume and open interest have a size"),
    ],
)
def test_a_spoiled_message_is_found(rig, broker, other, right, wrong, rule):
    new(other, "54=2|38=4")
    new(broker, "11=X")
    replace(broker, "11=Y|41=X|38=8")
    cancel(broker, "41=Y|54=2")
    say(broker, "V", "262=M|263=0|264=0|267=1|269=0|146=1|55=XEFC7")
    right, wrong = right.replace("|", "\x01"), wrong.replace("|", "\x01")
    spoiled = [(session, direction, raw.replace(right, wrong)) for session, direction, raw in whole_messages(rig)]
    assert any(objection.startswith(rule) for objection in objections(spoiled))
