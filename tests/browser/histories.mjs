// Made-up histories for the pages to show.

/**
 * @param {number} process
 * @param {string} type
 * @param {string} f
 * @param {string | number} value EDN
 * @param {string} more further entries, as EDN
 */
function event(process, type, f, value, more = "") {
  return `{:process ${process}, :type :${type}, :f :${f}, :value ${value}${more}}\n`;
}

/**
 * Clients take turns at a register, each with an operation always in flight, and a nemesis partitions now and then.
 * Operations take effect as they return. A stale read returns a value that was overwritten a few rounds before.
 * @param {{operations: number, clients: number, staleAt?: number}} shape
 */
export function register({ operations, clients, staleAt = -1 }) {
  const events = [];
  const written = [0];
  const isRead = (/** @type {number} */ number) => number === staleAt || (number > 0 && number % 3 === 0);
  for (let turn = 0; turn < operations + clients; turn++) {
    const [client, returning] = [turn % clients, turn - clients];
    if (returning >= 0) {
      if (!isRead(returning)) written.push(returning);
      const revision = written.length - 1 - (returning === staleAt ? 2 * clients : 0);
      const f = isRead(returning) ? "read" : "write";
      events.push(event(client, "ok", f, written[revision], `, :revision ${revision}`));
    }
    if (turn < operations) {
      events.push(isRead(turn) ? event(client, "invoke", "read", "nil") : event(client, "invoke", "write", turn));
    }
    const tenth = (turn * 10) / operations;
    if (Number.isInteger(tenth) && tenth > 0) {
      events.push(`{:process :nemesis, :type :info, :f :${tenth % 2 ? "start" : "stop"}-partition}\n`);
    }
  }
  return events.join("");
}

/**
 * For each key, a write and then a read.
 * @param {[key: string, written: string, read: string][]} keys all EDN
 */
export function keyed(keys) {
  const events = keys.flatMap(([key, written, read]) => [
    event(0, "invoke", "write", `[${key} ${written}]`),
    event(0, "ok", "write", `[${key} ${written}]`),
    event(1, "invoke", "read", `[${key} nil]`),
    event(1, "ok", "read", `[${key} ${read}]`),
  ]);
  return events.join("");
}
