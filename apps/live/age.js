// Keeps the page's age true by the reader's clock, and fetches the page again once there is a newer one.
(() => {
  const line = document.getElementById("age");
  const alert = document.getElementById("stale");
  const { made, newest, stale } = line.dataset;
  const REWRITTEN_WITHIN_S = 2 * 3600;
  const ago = (time) => Math.max(Date.now() / 1000 - time, 0);
  const words = (seconds) => {
    if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
    return seconds < 3 * 86400 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86400)} days`;
  };

  function update() {
    const problems = [];
    if (newest && ago(newest) > stale) {
      problems.push(`The data are stale: the newest record is ${words(ago(newest))} old.`);
    }
    if (ago(made) > REWRITTEN_WITHIN_S) {
      problems.push(`This page has not been updated for ${words(ago(made))}, so nothing on it is current.`);
    }
    alert.textContent = problems.length ? `Warning: ${problems.join(" ")}` : "";
    alert.hidden = !problems.length;
    line.lastElementChild.textContent = `By your clock, this page is ${words(ago(made))} old.`;
  }

  // Asking first keeps the page, and its warning, on the screen when the server has gone.
  async function refresh() {
    if (location.protocol === "file:") return location.reload();
    const reply = await fetch(location.href, { cache: "no-cache" }).catch(() => null);
    if (reply?.ok && !(await reply.text()).includes(`data-made="${made}"`)) location.reload();
  }

  update();
  setInterval(update, 30_000);
  setInterval(refresh, 300_000);
  document.addEventListener("visibilitychange", update);
})();
