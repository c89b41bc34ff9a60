// Starts reveal.js, and shrinks the text of any slide that is too full.
window.MathJax = {
  options: { enableMenu: false },
  chtml: { matchFontHeight: false }, // hidden slides cannot be measured
  startup: { pageReady: () => MathJax.startup.defaultPageReady().then(fit) },
};

function fit() {
  const body = Reveal.getCurrentSlide()?.querySelector(".body");
  const spills = () => body.scrollHeight > body.clientHeight + 1 || body.scrollWidth > body.clientWidth + 1;
  for (let size = 100; body && size >= 50; size -= 5) {
    body.style.fontSize = `${size}%`;
    if (!spills()) break;
  }
}

Reveal.initialize({
  width: 1280,
  height: 720,
  center: false,
  controls: false,
  display: "flex",
  hash: true,
  slideNumber: true,
  transition: "none",
  scrollActivationWidth: null,
  plugins: [RevealNotes],
}).then(fit);
Reveal.on("slidechanged", fit);
