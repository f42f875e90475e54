"""What FIX 4.4 asks of a message beyond its dictionary: the comments of its message tables, and its state matrices.

Each row of RULES has a message type, the rule in words, when it applies and what must then hold. A type such as `X/268`
means each entry of that group. A condition is a function, or a pattern: `150=F,G|32|!41` asks for ExecType F or G, a
LastQty, and no OrigClOrdID.
"""

from collections import defaultdict
from decimal import Decimal

from gateway.fix.message import Message, parse

NEW_ORDERS = ("D", "AB")
# The OrdStatus that a report can give after each one, with no pending states. A bust or correction is apart.
NEXT_STATUS = {"0": "0124C", "1": "124C", "2": "2", "4": "4", "8": "8", "C": "C"}


class Fields(dict):
    """A message or an entry of a group. A sent message also has what its session knew when it went out."""

    request = order = before = None  # the latest request; the order's own request; the order's previous report
    exec_ids = frozenset()  # of the earlier reports

    def __init__(self, parsed):
        super().__init__(parsed.fields)
        self.groups = {tag: [Fields(entry) for entry in entries] for tag, entries in parsed.groups.items()}

    def number(self, tag):
        return Decimal(self.get(tag, 0))

    def fits(self, condition):
        if callable(condition):
            return bool(condition(self))
        return all(self._has(term) for term in condition.split("|") if term)

    def _has(self, term):
        if term.startswith("!"):
            return not self._has(term[1:])
        tag, _, values = term.partition("=")
        return int(tag) in self and (not values or self[int(tag)] in values.split(","))


def follows(pattern):
    return lambda report: report.before and report.fits(pattern)


def answers(msg_type, pattern=""):
    return lambda message: message.request and message.request[35] == msg_type and message.fits(pattern)


def echoes(*tags):
    return lambda message: all(message.get(tag) == message.request.get(tag) for tag in tags)


def order_has(pattern):
    return lambda report: report.order and report.order.fits(pattern)


def keeps(*tags):
    return lambda report: all(report.get(tag) == report.before.get(tag) for tag in tags)


def is_spread(fields):
    return "/" in fields.get(55, "").replace("[N/A]", "")


def is_worth_its_exercise(report, final_price):
    gain = final_price - report.number(202)
    return report.number(730) == max(gain if report[201] == "1" else -gain, 0)


RULES = [
    ("*", "a possible duplicate has OrigSendingTime, no later than now", "43=Y", lambda m: m.get(122, "9") <= m[52]),
    ("0", "TestReqID answers a TestRequest", "112", echoes(112)),
    ("A", "ResetSeqNumFlag goes with MsgSeqNum 1", "141=Y", "34=1"),
    ("A", "HeartBtInt is the initiator's", "", lambda m: m.number(108) == m.request.number(108)),
    ("4", "a gap fill is a possible duplicate", "123=Y", "43=Y"),
    ("4", "NewSeqNo goes forward", "123=Y", lambda m: m.number(36) > m.number(34)),
    ("j", "the reject names the request", "", lambda m: (m[45], m[372]) == (m.request[34], m.request[35])),
    ("8", "OrderQty is required", "", "38"),
    ("8", "ClOrdID is required for an order", "!37=NONE", "11"),
    ("8", "Account is required if the order had one", order_has("1"), "1"),
    ("8", "Price is required if the order had one", order_has("44|40=2,4"), "44"),
    ("8", "StopPx is required if the order had one", order_has("99|40=3,4"), "99"),
    ("8", "GTD needs its ExpireDate", order_has("59=6|432"), "432"),
    ("8", "GTD needs its ExpireTime", order_has("59=6|126"), "126"),
    ("8", "a fill or correction has LastQty and LastPx", "150=F,G", "31|32"),
    ("8", "no other change of state carries a fill", "!150=F,G,H", "!31|!32"),
    ("8", "a bust or correction has ExecRefID", "150=G,H", "19"),
    ("8", "ExecRefID is an earlier ExecID", follows("19"), lambda m: m[19] in m.exec_ids),
    ("8", "a status report has ExecID 0", "150=I", "17=0"),
    ("8", "any other ExecID is new", "!150=I", lambda m: m[17] != "0" and m[17] not in m.exec_ids),
    ("8", "a replacement has OrigClOrdID", "150=5", "41"),
    (
        "8",
        "a new ClOrdID comes with OrigClOrdID",
        lambda m: m.before and m[150] in "4FC" and m[11] != m.before[11],
        "41",
    ),
    ("8", "OrigClOrdID is the last accepted ClOrdID", follows("41|150=4,5"), lambda m: m[41] == m.before[11]),
    ("8", "OrdStatusReqID is echoed", answers("H", "150=I"), echoes(790)),
    ("8", "MassStatusReqID is echoed", answers("AF", "150=I"), echoes(584)),
    ("8", "OrdRejReason goes with a rejection, or an unknown order (G.1.a)", "103|!150=8", "150=I|39=8|103=5"),
    ("8", "only a duplicate's rejection has another status (F.1.a)", "150=8|!39=8", "103=6"),
    ("8", "a change of state is in both ExecType and OrdStatus", "150=0,4,C", lambda m: m[39] == m[150]),
    ("8", "a fill leaves the order filled or partly so", "150=F", "39=1,2"),
    ("8", "a new or rejected order has no fills", "39=0,8", "14=0"),
    ("8", "without fills AvgPx is 0", "14=0", lambda m: m.number(6) == 0),
    ("8", "a partly filled order has fills and open lots", "39=1", "!14=0|!151=0"),
    ("8", "a finished order has no open lots", "39=2,4,8,C", "151=0"),
    ("8", "OrderQty is CumQty plus LeavesQty", "39=0,1,2", lambda m: m.number(38) == m.number(14) + m.number(151)),
    ("8", "OrdStatus follows the matrices", follows("!150=G,H"), lambda m: m[39] in NEXT_STATUS[m.before[39]]),
    (
        "8",
        "a cancelled order stays so after a bust (J.1.b)",
        lambda m: m.before and m.before.fits("39=4,8,C"),
        keeps(39),
    ),
    ("8", "a fill adds to CumQty", follows("150=F"), lambda m: m.number(14) == m.before.number(14) + m.number(32)),
    ("8", "nothing else moves CumQty", follows("!150=F,G,H"), keeps(14)),
    ("8", "only a replacement moves OrderQty", follows("!150=5|!39=8"), keeps(38)),
    ("8", "an order keeps its contract and side", follows("!39=8"), keeps(55, 54)),
    ("8", "a report on a spread is of a multileg security", lambda m: is_spread(m) and m.order, "442=3"),
    ("9", "an unknown order has OrderID NONE and the status Rejected", "102=1", "37=NONE|39=8"),
    ("9", "only a finished order is too late", "102=0", "39=2,4,8,C"),
    ("9", "OrdStatus is the order's", follows(""), keeps(39)),
    ("9", "OrigClOrdID is the last accepted ClOrdID (D.2)", follows("!39=4"), lambda m: m[41] == m.before[11]),
    ("9", "CxlRejResponseTo names the request", "", lambda m: m[434] == ("1" if m.request[35] == "F" else "2")),
    ("r", "a rejection has its reason", "531=0", "532"),
    ("r", "an accepted request is answered with its own type", "!531=0", lambda m: m[531] == m[530] and 532 not in m),
    ("AR", "only a rejection has a reason", "751|!751=0", "939=1"),
    ("AE", "a cancel or replacement names the earlier report", "487=1,2", "572"),
    ("AP", "an unsolicited report has no PosReqID", "325=Y", "!710"),
    ("AP", "a requested one has", "!325=Y", echoes(710)),
    ("AP", "an option's SettlPrice is its own", "201", lambda m: m.number(730) < m.number(202) / 2),
    ("AP", "at delivery it is its value", "711", lambda m: is_worth_its_exercise(m, m.groups[711][0].number(732))),
    ("AW", "SettlPrice is the option's", "", lambda m: m.number(730) < m.number(202) / 2),
    ("AW", "UnderlyingSettlPrice is the future's", "", lambda m: m.number(732) > m.number(202) / 2),
    ("AO", "a rejected request has no reports", "729=2", "!728=0|727=0"),
    ("AM", "status and result agree", "722=2", "723=1"),
    ("BA", "CollInquiryID is echoed", "", echoes(909)),
    ("y", "only a valid request has a list", "!560=0", "!146"),
    ("d", "a multileg security has its legs", "323=1|167=MLEG", "555"),
    ("y/146", "a multileg security has its legs", "167=MLEG", "555"),
    ("h", "a reason goes with a rejected request", "567", "340=6"),
    ("W", "MDReqID is required in an answer", "", "262"),
    ("X", "MDReqID is required in an answer", "", "262"),
    ("W", "a multileg quote has its legs", is_spread, "555"),
    ("X/268", "a multileg quote has its legs", is_spread, "555"),
    ("W/268", "all but volume and open interest have a price", "!269=A,B,C", "270"),
    ("W/268", "levels, trades, volume and open interest have a size", "269=0,1,2,B,C", "271"),
    ("W/268", "OpenCloseSettlFlag goes with those prices", "286", "269=4,5,6"),
    ("X/268", "a new entry has its type and contract", "279=0", "269|55"),
    ("X/268", "all new entries but volume and open interest have a price", "279=0|!269=A,B,C", "270"),
    ("X/268", "new levels, trades, volume and open interest have a size", "279=0|269=0,1,2,B,C", "271"),
    ("X/268", "OpenCloseSettlFlag goes with those prices", "286", "269=4,5,6"),
    ("X/268", "DeleteReason goes with a deletion", "285", "279=2"),
]


def broken_rules(message, msg_types):
    for place, rule, when, then in RULES:
        msg_type, _, group = place.partition("/")
        if msg_type in msg_types:
            for fields in message.groups.get(int(group), ()) if group else [message]:
                if fields.fits(when) and not fields.fits(then):
                    yield rule


class Conversation:
    """One session's messages in both directions, in the order of the exchange's log."""

    def __init__(self):
        self._request, self._orders, self._reports, self._exec_ids = None, {}, {}, set()

    def take_request(self, raw):
        parsed = parse(raw, ignore_undefined_tags=True)
        self._request = Fields(parsed) if isinstance(parsed, Message) else None

    def objections_to(self, raw):
        message = Fields(parse(raw))
        if message.fits("43=Y") or message.fits("97=Y"):
            # A repeat says what was true when its original went out. A gap fill has no original.
            return list(broken_rules(message, ("*", "4") if message[35] == "4" else ("*",)))
        order_id = message.get(37) if message[35] in "89" and message[37] != "NONE" else None
        if message[35] == "8" and order_id and message.fits("150=0,8|!103=6"):
            is_own = self._request and self._request[35] in NEW_ORDERS and self._request[11] == message[11]
            self._orders[order_id] = self._request if is_own else None
            self._reports.pop(order_id, None)
        message.request, message.exec_ids = self._request, self._exec_ids
        message.order, message.before = self._orders.get(order_id), self._reports.get(order_id)
        broken = list(broken_rules(message, ("*", message[35])))
        if message[35] == "8":
            self._exec_ids.add(message[17])
            # A status report or a duplicate's rejection changes nothing, and may have an earlier ClOrdID.
            if order_id and not message.fits("150=I") and not message.fits("103=6"):
                self._reports[order_id] = message
        return broken


def whole_messages(rig):
    """The log of the standard sessions, less those that have asked us to leave tags out."""
    whole = {name for name, client in rig.engine.clients.speaking("standard").items() if not client.table.omit_tags}
    log = rig.engine.store.connection.execute("SELECT session, direction, message FROM messages ORDER BY id")
    return [row for row in log if row[0] in whole]


def objections(log):
    """To the sent messages of a log of (session, direction, message)."""
    conversations = defaultdict(Conversation)
    for session, direction, raw in log:
        if direction == "in":
            conversations[session].take_request(raw)
        else:
            yield from (f"{rule}: {raw.replace(chr(1), '|')}" for rule in conversations[session].objections_to(raw))
