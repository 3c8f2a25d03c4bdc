// Streamlit answers a server that has gone away with advice about the internet, or about its own
// command. This puts the real remedy in its dialog.
if (!window.autotenServerDown) {
  const ADVICE = "AutoTen has stopped. Start autoten again, and reload this page. Your runs are kept.";
  window.autotenServerDown = new MutationObserver(() => {
    const dialog = document.querySelector('[role="dialog"]');
    if (!dialog?.textContent.startsWith("Connection error")) return;
    const body = dialog.lastElementChild;
    if (body.dataset.advice) return;
    body.dataset.advice = ADVICE; // The style sheet shows it in place of Streamlit's own words.
  });
  window.autotenServerDown.observe(document.body, { childList: true, subtree: true });
}
