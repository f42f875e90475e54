// The exchange words its refusals for programs and for the command line. This puts them in the console's terms.

const REWORDINGS = [
  [/; add it with --session or in the venue file/, ""],
  [/stop it first, with taifex-sim replay --stop.*/, "press Stop first"],
  [/(taifex-sim reset --start \S+) --rules (\w+)/g, "$1 and the $2 rules"],
  [/run: taifex-sim reset --start/g, "use Reset… with the start"],
  [/--rules (\w+)/g, "the $1 edition"],
  [/use `taifex-sim import` for it/, "give it to Import"],
  [/use `taifex-sim replay` for it/, "give it to Replay"],
  [/dialect = "(\w+)"/g, "the $1 dialect"],
  [/--spreads/g, "“With its spreads”"],
  [/^the clock cannot go back; it is at (\S+)T([\d:]{8})\S*/, "The clock is at $1 $2. Only Reset… takes it back."],
];

export const reworded = (text) => REWORDINGS.reduce((result, [pattern, words]) => result.replace(pattern, words), text);

// `labels` maps the API's keys to the labels of a form's fields. A key with an underscore is no English word, so it is
// replaced anywhere; another only where a complaint starts.
export const withLabels = (text, labels) =>
  text.replace(/(?<=^|; )[a-z_]+(?=:)|\b[a-z]+(_[a-z]+)+\b/g, (key) => labels.get(key) ?? key);
