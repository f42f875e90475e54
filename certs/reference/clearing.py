"""What the clearing house reports: settlements, assignments and margin."""

from decimal import Decimal

from certs.reference.fix import Message, Tag


class Clearing:
    def __init__(self) -> None:
        self._reports: dict[tuple[str, str, str], Message] = {}
        self.assigned: dict[tuple[str, str], Decimal] = {}
        self.margin_required: dict[str, Decimal] = {}
        self.margin_calls: dict[str, Decimal] = {}

    def on_position_report(self, report: Message) -> None:
        for day in (report[Tag.CLEARING_BUSINESS_DATE], "latest"):
            self._reports[report[Tag.ACCOUNT], report[Tag.SYMBOL], day] = report

    def on_assignment_report(self, report: Message) -> None:
        self.assigned[report[Tag.ACCOUNT], report[Tag.SYMBOL]] = abs(quantity(report, "AS"))

    def on_collateral_report(self, report: Message) -> None:
        required = report.number(Tag.TOTAL_NET_VALUE) - report.number(Tag.MARGIN_EXCESS)
        self.margin_required[report[Tag.ACCOUNT]] = required

    def on_margin_call(self, call: Message) -> None:
        self.margin_calls[call[Tag.ACCOUNT]] = call.number(Tag.CASH_OUTSTANDING)

    def report(self, account: str, symbol: str, date: str | None) -> Message:
        return self._reports[account, symbol, date.replace("-", "") if date else "latest"]


def quantity(report: Message, pos_type: str) -> Decimal:
    entries = [entry for entry in report.entries(Tag.POS_TYPE) if entry[Tag.POS_TYPE] == pos_type]
    return sum((entry.number(Tag.LONG_QTY) - entry.number(Tag.SHORT_QTY) for entry in entries), Decimal(0))


def amount(report: Message, amount_type: str) -> Decimal:
    entries = [entry for entry in report.entries(Tag.POS_AMT_TYPE) if entry[Tag.POS_AMT_TYPE] == amount_type]
    return sum((entry.number(Tag.POS_AMT) for entry in entries), Decimal(0))
