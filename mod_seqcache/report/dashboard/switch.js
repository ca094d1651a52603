// The button that turns the cache off and on.

import { ask, byId, report } from "./parts.js";

const WARNING = "Turn the cache off? The application will get every request, for all hosts of this "
  + "server.";

export function showSwitch({ cache }) {
  const isOff = cache === "off";
  byId("switched-off").hidden = !isOff;
  document.title = isOff ? "Off: mod_seqcache" : "mod_seqcache";
  Object.assign(byId("switch"), {
    hidden: false,
    value: isOff ? "on" : "off",
    textContent: `Turn the cache ${isOff ? "on" : "off"}`,
  });
}

byId("switch").addEventListener("click", ({ target: { value: cache } }) => {
  if (cache === "on" || confirm(WARNING)) {
    report("switch-result", async () => {
      showSwitch(await ask("tune", { cache }));
      return "";
    });
  }
});
