// The simulated time, and the buttons that move it.

import { get } from "../lib/api.js";
import { h, setChoices, update } from "../lib/dom.js";
import { badge, dateOf, dayAndMinute, listed, timeOf, weekday, words } from "../lib/format.js";
import { state } from "../lib/state.js";
import { actionButton, attempt } from "../lib/toast.js";
import { askForReset, askForTime, finishDeliveries, jumpToNext, moveClock, whyPositionsRemain } from "./jumps.js";
import { createTimeline, windowStart } from "./timeline.js";

const SPEEDS = [0, 1, 10, 60, 600, 3600];
const LANDMARKS = {
  open: "The next open, by day or at night",
  close: "The next close, by day or at night",
  settlement: "The next regular close, when positions are marked to market",
  expiry: "The end of trading in",
  delivery: "The cash settlement of",
};
const SCHEDULE_DAYS = 3;

export function createClock(element, notice) {
  const reading = h("div.reading");
  const timeline = createTimeline();
  const speed = h("select", { "aria-label": "Speed", onchange: () => attempt(changeSpeed) });
  const jumps = Object.keys(LANDMARKS).map((landmark) => jumpButton(() => jumpToNext(landmark), `Next ${landmark}`, h("small")));
  const others = h("div.others", speed, h("button", { onclick: askForTime }, "Go to…"), h("button", { onclick: askForReset }, "Reset…"));
  const toDelivery = jumpButton(finishDeliveries, "Go to delivery");
  let schedule, readFor, shownSpeed;

  function show() {
    const { time, trading_day, trading_session, phase } = state.pulse;
    const session = phase === "closed" ? "Closed" : `${trading_session === "DAY" ? "Day" : "Night"} · ${words(phase)}`;
    update(
      reading,
      h("time", { datetime: time }, timeOf(time)),
      badge(phase, session),
      h("span.dim", `${weekday(time)} ${dateOf(time)} Taipei`),
      h("span.trading-day", h("span.dim", "Trading day "), trading_day),
    );
    if (shownSpeed !== state.pulse.speed) showSpeed();
    if (schedule) timeline.show(schedule.sessions, Date.parse(time));
  }

  const changeSpeed = () =>
    moveClock({ speed: Number(speed.value) }).catch((error) => {
      showSpeed();
      throw error;
    });

  function showSpeed() {
    shownSpeed = state.pulse.speed;
    const speeds = [...new Set([...SPEEDS, shownSpeed])].sort((a, b) => a - b);
    setChoices(speed, speeds.map((value) => [value, value ? `${value}×` : "Stopped"]));
    speed.value = shownSpeed;
  }

  async function refresh() {
    const { time, phase, trading_day, closures, fixings } = state.pulse;
    const now = Date.parse(time);
    const occasion = [phase, trading_day, closures, fixings, windowStart(now), state.generation, state.actions].join();
    const hasPassed = (landmark) => Date.parse(schedule[`next_${landmark}`]) <= now;
    if (occasion === readFor && !Object.keys(LANDMARKS).some(hasPassed)) return;
    let futures;
    [schedule, state.products, futures] = await Promise.all([get("/schedule", { days: SCHEDULE_DAYS }), get("/products"), get("/console/quotes")]);
    readFor = occasion;
    // Every symbol field suggests from this list. Contracts come and go on the same occasions as the schedule changes.
    update(document.getElementById("symbols"), futures.map(({ symbol }) => h("option", { value: symbol })));
    showSchedule();
    show();
  }

  function showSchedule() {
    Object.entries(LANDMARKS).forEach(([landmark, about], index) => {
      const next = schedule[`next_${landmark}`];
      const futures = { expiry: schedule.expiring, delivery: schedule.delivering }[landmark] ?? [];
      const named = futures.length > 1 ? `${futures[0]} +${futures.length - 1}` : futures[0];
      Object.assign(jumps[index], { disabled: !next, title: `${about} ${listed(futures)}`.trim() });
      update(jumps[index].lastChild, h("span", next ? dayAndMinute(next) : "none"), named && h("span", named));
    });
    notice.hidden = !schedule.pending_deliveries.length;
    if (!notice.hidden) update(notice, h("span", whyPositionsRemain(schedule)), !state.setup.certification && toDelivery);
  }

  // A jump would fail the case that is running, and the clock cannot go back.
  const lock = state.setup.certification ? { disabled: true, title: "The certification run moves the clock" } : {};
  element.append(reading, timeline.element, h("fieldset.jumps", lock, jumps, others));
  return { show, refresh };
}

const jumpButton = (jump, ...content) => actionButton(jump, { class: "jump" }, content);
