"use strict";
// Each derivation runs in a frame of its own, made when it is first opened, so that hundreds cost nothing to load.
const stepper = document.getElementById("stepper").innerHTML;
for (const fold of document.querySelectorAll("details.derivation")) {
  const build = () => {
    const frame = document.createElement("iframe");
    frame.title = fold.querySelector("summary").textContent;
    frame.srcdoc = `<!DOCTYPE html><body>${fold.querySelector("template").innerHTML}${stepper}`;
    fold.append(frame);
  };
  fold.addEventListener("toggle", build, { once: true });
}
