"""Each OMS here is the reference client with one fault, and must fail the step that is meant to find it."""

from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from certs.reference import clearing, desk, screen
from certs.reference.blotter import Blotter
from certs.reference.desk import Desk
from certs.reference.fix import Message, Tag, Type
from certs.reference.market import Book
from certs.reference.screen import Screen
from certs.reference.session import Session
from tests.certs.harness import run_cases

FAULTS = []


def fault(case, step):
    def register(plant):
        FAULTS.append(pytest.param(plant, case, step, id=plant.__name__))

    return register


def wrap(patch, owner, name):
    """Replaces a method with the decorated function, which gets the original first."""
    original = getattr(owner, name)
    return lambda new: patch.setattr(owner, name, lambda *args, **kwargs: new(original, *args, **kwargs))


def change_sent(patch, msg_type, change):
    @wrap(patch, Session, "send")
    def send(original, self, sent_type, fields):
        original(self, sent_type, list(change(dict(fields)).items()) if sent_type == msg_type else fields)


def ignore_received(patch, ignored):
    wrap(patch, Desk, "receive")(lambda original, self, message: ignored(message) or original(self, message))


@fault("session.duplicate-fill", "How many lots of order A are filled?")
def counts_a_duplicate_twice(patch):
    patch.setattr(Session, "on_too_low", lambda self, message: self.deliver(message))
    patch.setattr(Blotter, "is_repeat", lambda self, identifier: False)


@fault("session.resent-fill", "How many lots of order A are filled?")
def trusts_sequence_numbers_to_catch_every_duplicate(patch):
    patch.setattr(Blotter, "is_repeat", lambda self, identifier: False)


@fault("session.gap", "The OMS sends ResendRequest")
def ignores_a_gap(patch):
    def on_gap(self, message):
        self.next_in = int(message[Tag.MSG_SEQ_NUM]) + 1
        self.process(message)

    patch.setattr(Session, "on_gap", on_gap)


@fault("session.garbled", "The OMS sends ResendRequest")
def checks_no_checksum(patch):
    patch.setattr(Session, "is_intact", lambda self, frame: True)


@fault("basics.reconnect", "PossDupFlag")
def resets_at_each_logon(patch):
    wrap(patch, Session, "logon")(lambda original, self, reset: original(self, True))


@fault("basics.reconnect", "How many lots of order A are filled?")
def drops_every_resent_message(patch):
    ignore_received(patch, lambda message: message[Tag.POSS_DUP_FLAG] == "Y")


@fault("session.resend-request", "The OMS sends SequenceReset")
def ignores_a_resend_request(patch):
    wrap(patch, Session, "process")(
        lambda original, self, message: message[Tag.MSG_TYPE] == Type.RESEND_REQUEST or original(self, message)
    )


@fault("session.test-request", "A fresh market")
def omits_the_test_request_id(patch):
    change_sent(patch, Type.HEARTBEAT, lambda fields: {})


@fault("session.heartbeat", "The OMS sends Heartbeat")
def sends_no_heartbeats(patch):
    patch.setattr(Session, "tick", lambda self, now: None)
    change_sent(patch, Type.LOGON, lambda fields: fields | {Tag.HEART_BT_INT: 1})


@fault("session.lost-acknowledgement", "The OMS sends no NewOrderSingle")
def sends_an_unacknowledged_order_again(patch):
    sent = []

    @wrap(patch, Session, "send")
    def send(original, self, msg_type, fields):
        original(self, msg_type, fields)
        if msg_type == Type.NEW_ORDER:
            sent.append(fields)
        elif msg_type == Type.RESEND_REQUEST and sent:
            original(self, Type.NEW_ORDER, [(Tag.CL_ORD_ID, "again"), *sent.pop()[1:]])


@fault("session.ids-after-reconnect", "ExecutionReport for B")
def reuses_a_cl_ord_id_after_a_reconnect(patch):
    used = []

    def new_id(self):
        used.append(str(len(used)))
        return used[-1]

    patch.setattr(Desk, "new_id", new_id)
    wrap(patch, Session, "logon")(lambda original, self, reset: used.clear() or original(self, reset))


@fault("hours.night-before-holiday", "To which trading day")
def takes_the_calendar_date_for_the_trading_day(patch):
    @wrap(patch, Blotter, "read_fill")
    def read_fill(original, self, trade, side):
        taipei = datetime.strptime(trade[Tag.TRANSACT_TIME][:17], "%Y%m%d-%H:%M:%S") + timedelta(hours=8)
        return replace(original(self, trade, side), trading_day=f"{taipei:%Y%m%d}")


@fault("prices.dollar-futures", "What do the fills of order C gain")
def uses_the_wrong_multiplier(patch):
    patch.setitem(screen.CONTRACT_SIZES, "XAF", 20_000)


@fault("orders.partial-fills", "average fill price")
def averages_prices_without_their_quantities(patch):
    def average(self, order):
        fills = self.desk.orders[order].fills
        return sum(fill.price for fill in fills) / len(fills)

    patch.setattr(Screen, "show_average_price", average)


@fault("orders.fill-crosses-cancel", "What is the status of order A?")
def takes_a_cancel_reject_for_a_rejected_order(patch):
    patch.setattr(
        Blotter,
        "on_cancel_reject",
        lambda self, reject: setattr(self.orders[reject[Tag.CL_ORD_ID]], "status", "rejected"),
    )


@fault("orders.chain", "Change order A to a total quantity of 4")
def quotes_the_first_cl_ord_id_for_ever(patch):
    @wrap(patch, Blotter, "update")
    def update(original, self, order, report):
        first = order.cl_ord_id
        original(self, order, report)
        order.cl_ord_id = first


@fault("orders.reduce-after-fill", "Change order A")
def sends_the_open_quantity_in_a_replace(patch):
    @wrap(patch, Desk, "do_replace")
    def do_replace(original, self, order, quantity):
        original(self, order, quantity - sum(abs(fill.lots) for fill in self.orders[order].fills))


@fault("orders.unasked-cancel", "What is the status of order A?")
def ignores_an_unasked_cancel(patch):
    ignore_received(patch, lambda message: message[Tag.EXEC_TYPE] == "4" and not message[Tag.ORIG_CL_ORD_ID])


@fault("hours.close", "What is the status of order A?")
def ignores_an_expiry(patch):
    ignore_received(patch, lambda message: message[Tag.EXEC_TYPE] == "C")


@fault("orders.bust", "How many lots of order A are filled?")
def ignores_a_bust(patch):
    patch.setattr(Blotter, "on_amendment", lambda self, report, fills: None)


@fault("orders.ioc", "Send order A")
def sends_ioc_as_rest_of_session(patch):
    patch.setitem(desk.TIMES_IN_FORCE, "IOC", "0")


@fault("prices.off-tick", "Send order B")
def rounds_a_price_without_saying_so(patch):
    change_sent(patch, Type.NEW_ORDER, lambda fields: fields | {Tag.PRICE: fields[Tag.PRICE][:6]})


@fault("blocks.no-cap", "Send order A")
def sends_a_block_to_the_main_book(patch):
    change_sent(patch, Type.NEW_ORDER, lambda fields: {t: v for t, v in fields.items() if t != Tag.EX_DESTINATION})


@fault("blocks.confirmed", "What is the position")
def books_a_block_before_it_is_confirmed(patch):
    @wrap(patch, Desk, "do_offer_block")
    def offer(original, self, **terms):
        self.blotter.positions[terms["account"], terms["symbol"]] -= terms["quantity"]
        original(self, **terms)


@fault("settlement.closing-quotes", "What is the day's gain")
def drops_the_sign_of_a_loss(patch):
    patch.setattr(screen, "amount", lambda report, kind: abs(clearing.amount(report, kind)))


@fault("settlement.delivery", "What is the position")
def keeps_a_delivered_position(patch):
    patch.setattr(Desk, "on_position_report", lambda self, report: self.clearing.on_position_report(report))


@fault("market-data.updates", "What is the best bid")
def never_removes_a_price_level(patch):
    wrap(patch, Book, "apply")(
        lambda original, self, entry: entry[Tag.MD_UPDATE_ACTION] == "2" or original(self, entry)
    )


@fault("market-data.blocks-do-not-show", "At what price")
def takes_a_block_for_the_last_price(patch):
    wrap(patch, Book, "apply")(
        lambda original, self, entry: original(self, Message(pair for pair in entry.fields if pair[0] != Tag.MD_MKT))
    )


@fault("drop-copy.copies", "What is the position")
def adds_the_drop_copy_to_its_positions(patch):
    @wrap(patch, Desk, "receive_copy")
    def receive_copy(original, self, message):
        original(self, message)
        self.receive(Message((tag, f"{value}-copy" if tag == Tag.EXEC_ID else value) for tag, value in message.fields))


@fault("basics.fill", "ExecutionReport for A")
def leaves_out_a_required_field(patch):
    change_sent(patch, Type.NEW_ORDER, lambda fields: {t: v for t, v in fields.items() if t != Tag.TRANSACT_TIME})


@fault("orders.price-then-time", "no order that was not asked for")
def sends_an_order_of_its_own(patch):
    @wrap(patch, Screen, "show_filled_quantity")
    def show(original, self, order):
        self.desk.do_order("own", "buy", 1, "XAFC7", "limit", "ROD", False, "1", "0.69")
        return original(self, order)


@pytest.mark.parametrize(("plant", "case", "step"), FAULTS)
async def test_the_fault_fails_its_case(monkeypatch, plant, case, step):
    plant(monkeypatch)
    run = await run_cases([case], timeout=2.5)
    assert run.verdict == "failed"
    assert step in run.cases[0].failed_step.text
