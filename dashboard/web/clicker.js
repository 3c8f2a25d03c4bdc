// A presenter's clicker sends Page Down and Page Up. These, the arrows and Space turn the slides.
if (!window.autotenClicker) {
  window.autotenClicker = true;
  const forward = ["PageDown", "ArrowRight", " "];
  const back = ["PageUp", "ArrowLeft"];
  const turn = (event) => {
    const way = forward.includes(event.key) ? "next" : back.includes(event.key) ? "back" : null;
    const button = way && document.querySelector(`.st-key-slide-${way} button`);
    if (!button || event.altKey || event.ctrlKey || event.metaKey) return;
    // Space would also press whichever button has the focus.
    event.preventDefault();
    event.stopPropagation();
    if (event.type === "keydown") button.click();
  };
  document.addEventListener("keydown", turn, true);
  document.addEventListener("keyup", turn, true);
}
