"""Seeded runs in which nothing pauses, with kills, faults and resets between any two commits."""

import random
from collections import defaultdict
from datetime import time, timedelta
from unittest.mock import patch

import pytest

from config.times import parse_time
from core.state.commands import CloseDay
from core.terms import simtime
from gateway.engine.faults import Faults
from tests.rig import START, FixClient

SESSIONS = {"B1": "trading", "B2": "trading", "D1": "drop_copy", "D2": "drop_copy"}
STEPS = 200


def venue_text(comp_ids):
    return "".join(f'[[sessions]]\ncomp_id = "{each}"\nfirm = "F"\nrole = "{SESSIONS[each]}"\n' for each in comp_ids)


class Run:
    def __init__(self, rig, seed):
        self.rig, self.random = rig, random.Random(seed)
        self.peers = {comp_id: FixClient(rig, comp_id) for comp_id in SESSIONS}
        self.count = 0
        # The order that each trading day, session and ClOrdID made.
        self.used = {}
        # What a resend must give: the ExecID under each number.
        self.kept = defaultdict(dict)
        self.numbers = {}
        self.watch()

    def watch(self):
        """Every report is noted as it is numbered, whether it is written out or kept as a reference."""
        log = self.rig.assembly.store.messages
        sent, keep_copy, reset = log.sent, log.keep_copy, log.reset

        def note_sent(session, seq, msg_type, raw):
            if msg_type == "8":
                self.kept[session.comp_id][seq] = exec_id(raw)
            sent(session, seq, msg_type, raw)

        def note_copy(session, source, source_seq):
            if source_seq in self.kept[source.comp_id]:
                self.kept[session.comp_id][session.next_out] = self.kept[source.comp_id][source_seq]
            keep_copy(session, source, source_seq)

        def note_reset(session):
            self.kept[session.comp_id].clear()
            reset(session)

        log.sent, log.keep_copy, log.reset = note_sent, note_copy, note_reset

    def turn(self, action=None):
        assert self.rig.dispatcher.turn(self.rig.now, action)
        self.numbers |= {client.comp_id: (client.next_in, client.next_out) for client in self.rig.engine.clients.all}
        rows = self.rig.assembly.store.connection.execute("SELECT session, next_in, next_out FROM sessions")
        saved = {row[0]: row[1:] for row in rows}
        assert {comp_id: saved.get(comp_id, (1, 1)) for comp_id in self.numbers} == self.numbers

    def session(self, role=None):
        return self.random.choice([client for client in self.rig.engine.clients.all if role in (None, client.role)])

    def queue(self, session, msg_type, *fields, skip=0):
        peer = self.peers[session.comp_id]
        if not session.logged_on:
            peer.next_out = session.next_in
            peer.connect()
            peer.connection.receive(peer.encode("A", (98, 0), (108, 0)))
            self.turn()
        peer.next_out = session.next_in + skip
        peer.connection.receive(peer.encode(msg_type, *fields))
        return peer

    def terms(self):
        side, price = self.random.choice([(1, "1.1500"), (1, "1.1400"), (2, "1.1500"), (2, "1.15005")])
        return (1, "9000001"), (55, "XEFC7"), (54, side), (38, 1), (40, 2), (44, price), (60, self.rig.timestamp())

    def send_order(self, session, cl_ord_id):
        key = (self.rig.engine.trading_day, session.comp_id, cl_ord_id)
        self.queue(session, "D", (11, cl_ord_id), *self.terms())
        self.turn()
        sql = "SELECT id FROM orders WHERE session = ? AND cl_ord_id = ? AND trading_day = ?"
        rows = self.rig.assembly.store.connection.execute(sql, (session.comp_id, cl_ord_id, key[0])).fetchall()
        self.used.setdefault(key, rows[0][0] if rows else None)
        assert [row[0] for row in rows] == [self.used[key]], f"{key} made the orders {rows}"

    def orders(self):
        session = self.session("trading")
        for _ in range(self.random.choice([1, 1, 2, 7])):
            self.count += 1
            self.send_order(session, str(self.count))

    def old_id(self):
        self.send_order(self.session("trading"), str(max(self.count - self.random.randrange(8), 0)))

    def status(self):
        session, day = self.session("trading"), self.rig.engine.trading_day
        for key in [key for key in self.used if key[:2] == (day, session.comp_id)][-3:]:
            found = []
            look_up = self.rig.engine.cl_ord_ids.order_id
            self.turn(lambda key=key, found=found, look_up=look_up: found.append(look_up(session.id_scope, key[2])))
            assert found == [self.used[key]]

    def session_message(self):
        session = self.session()
        message = self.random.choice(
            [("0",), ("1", (112, "T")), ("2", (7, max(session.next_out - 3, 1)), (16, 0)), ("5",), ("ZZ",)]
        )
        self.queue(session, *message)
        self.turn()

    def out_of_turn(self):
        session = self.session()
        duplicate = ((43, "Y"), (122, self.rig.timestamp()))
        self.queue(session, "0", *duplicate, skip=self.random.choice([-1, 3]))
        self.turn()
        self.disconnect(session)

    def disconnect(self, session=None):
        if connection := self.rig.dispatcher.connection_of(session or self.session()):
            connection.cut("the test cut it")
            self.turn()

    def reset(self):
        session = self.session()
        if self.random.random() < 0.5:
            self.turn(lambda: session.reset(self.rig.now))
        else:
            self.disconnect(session)
            peer = self.peers[session.comp_id]
            peer.next_out = 1
            peer.connect()
            peer.connection.receive(peer.encode("A", (98, 0), (108, 0), (141, "Y")))
            self.turn()

    def set_numbers(self):
        session, shift = self.session(), self.random.choice([-2, -1, 1, 2])
        name = self.random.choice(["next_in", "next_out"])
        self.turn(lambda: session.set_numbers(**{name: max(getattr(session, name) + shift, 1)}))

    def fault(self):
        name = self.random.choice(["skip_sequence", "duplicate", "resend_as_new", "garble", "reject_order", None])
        self.session().faults = name and Faults(**{name: 1})

    def pass_time(self):
        self.rig.now += self.random.choice([0.0001, 0.01, 2])
        self.rig.engine.get_ready(self.rig.now)

    def next_day(self):
        market = self.rig.market
        self.jump(simtime.at(market.calendar.on_or_after(market.trading_day + timedelta(1)), time(9)))

    def jump(self, instant):
        engine = self.rig.engine
        self.turn(lambda: engine.jump(instant))
        while not self.rig.dispatcher.is_caught_up or engine.market.now < engine.target_time:
            self.turn()

    def closure(self):
        """At night it moves the trading day, and with it the ClOrdIDs that were used."""
        engine = self.rig.engine
        night = simtime.at(engine.market.trading_day, time(18))
        self.jump(night)
        self.orders()
        before = engine.trading_day
        self.turn(lambda: engine.execute(CloseDay(engine.market.trading_day)))
        assert engine.trading_day != before
        self.used |= {(engine.trading_day, *key[1:]): order for key, order in self.used.items() if key[0] == before}

    def restart_market(self):
        self.turn(lambda: self.rig.engine.restart_market(parse_time(START)))
        self.used.clear()

    def kill(self):
        rig = self.rig
        rig.db.with_name("venue.toml").write_text(venue_text(self.random.choice([SESSIONS] * 3 + [["B1", "D2"]])))
        before = rig.market.next_order_id, rig.market.next_trade_id, rig.market.next_priority
        with patch.object(rig, "settle"):  # the first turn is left to the caller, as it writes what was derived
            rig.restart()
        self.watch()
        assert (rig.market.next_order_id, rig.market.next_trade_id, rig.market.next_priority) == before
        for client in rig.engine.clients.all:
            assert (client.next_in, client.next_out) == self.numbers.get(client.comp_id, (1, 1))
            self.assert_resendable(client)
        self.turn()

    def assert_resendable(self, client):
        found = client.log.load_sent(client, 1, client.next_out - 1, 10_000)
        assert len({seq for seq, _ in found}) == len(found)
        assert {seq: exec_id(raw) for seq, raw in found if "\x0135=8\x01" in raw} == self.kept[client.comp_id]


def exec_id(raw):
    return raw.partition("\x0117=")[2].partition("\x01")[0]


WEIGHTS = {
    Run.orders: 30,
    Run.old_id: 8,
    Run.status: 2,
    Run.session_message: 8,
    Run.out_of_turn: 2,
    Run.disconnect: 6,
    Run.reset: 2,
    Run.set_numbers: 3,
    Run.fault: 2,
    Run.pass_time: 5,
    Run.next_day: 0.4,
    Run.closure: 0.4,
    Run.restart_market: 0.4,
    Run.kill: 6,
}


@pytest.mark.parametrize("seed", range(4))
def test_no_number_id_or_report_is_lost_or_repeated(make_rig, seed):
    rig = make_rig(venue_text(SESSIONS), market={"speed": seed // 2 % 2}, liquidity={"enabled": seed % 4 == 3})
    run = Run(rig, seed)
    for step in run.random.choices(list(WEIGHTS), list(WEIGHTS.values()), k=STEPS):
        step(run)
    run.kill()
