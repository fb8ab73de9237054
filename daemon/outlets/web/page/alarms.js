// The alarms that need attention, for the top of the Overview.

import { element } from "./dom.js";
import { counted, grouped, recentTime } from "./format.js";
import { badge, viewAddress } from "./parts.js";

/** @typedef {import("./status.js").Alarm} Alarm */
/** @typedef {import("./status.js").Alarms} Alarms */

const MOST_SHOWN = 12;

/** @param {Alarm} alarm */
function alarmLine(alarm) {
  const facts = [
    `${alarm.priority} priority`,
    alarm.since && `since ${recentTime(alarm.since)}`,
    alarm.value !== null && `at ${alarm.value}`,
    alarm.quality !== "good" && `an input is ${alarm.quality}`,
    alarm.acknowledged ? alarm.state === "active" && "acknowledged" : "not acknowledged",
  ];

  return element("li", {},
    badge(alarm.state === "clear" ? "cleared" : alarm.state),
    element("a", { href: viewAddress("tags", { search: `tagway.alarm.${alarm.name}` }) },
      element("strong", {}, alarm.name), ` ${alarm.message || alarm.condition}`),
    element("span", "detail", facts.filter(Boolean).join(", ")));
}

/** @param {Alarms | null} alarms */
export function alarmsCard(alarms) {
  if (!alarms?.need_attention) {
    return null;
  }

  const { active, unknown, need_attention: total } = alarms;
  const shown = alarms.most_urgent.slice(0, MOST_SHOWN);
  const cleared = total - active - unknown;
  const counts = [
    active > 0 && `${counted(active, "alarm is", "alarms are")} active`,
    unknown > 0 && `${counted(unknown, "alarm is", "alarms are")} unknown`,
    cleared > 0 && `${counted(cleared, "alarm has", "alarms have")} cleared unacknowledged`,
  ];

  return element("section", `verdict alarms ${active > 0 ? "bad" : "warn"}`,
    element("h1", {}, counts.filter(Boolean).join(", ")),
    element("ul", {}, shown.map(alarmLine),
      total > shown.length &&
        element("li", "detail", `and ${grouped(total - shown.length)} more`)));
}
