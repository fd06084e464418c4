"use strict";
// Each derivation runs in a frame of its own, made when it is first opened, so that hundreds cost nothing to load.
const stepper = document.getElementById("stepper").innerHTML;
for (const fold of document.querySelectorAll("details.derivation")) {
  const build = () => {
    const frame = document.createElement("iframe");
    frame.title = fold.querySelector("summary").textContent;
    const stored = document.getElementById(`derivation-${fold.dataset.number}`);
    frame.srcdoc = `<!DOCTYPE html><body>${stored.innerHTML}${stepper}`;
    fold.append(frame);
  };
  fold.addEventListener("toggle", build, { once: true });
}
