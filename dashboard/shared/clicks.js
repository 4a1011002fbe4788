// Holds a click back until the server has drawn the page from what the fields now say.
const BUTTON = ".stButton button, .stDownloadButton button";
const FIELD = "input[type=text], input[type=number], textarea";
const STILL_PX = 3;

const all = (selector) => [...document.querySelectorAll(selector)].filter((one) => one.offsetParent);
const isDownload = (button) => button.closest(".stDownloadButton") !== null;
const keyOf = (button) =>
  button.closest(".stElementContainer")?.className.match(/st-key-\S+/)?.[0];

// The run may replace the button, so it is found again by its key and its words.
function finder(button) {
  const [key, words] = [keyOf(button), button.textContent];
  const alike = () => all(BUTTON).filter((one) => one.textContent === words);
  const position = alike().indexOf(button);
  return () => (key && all(BUTTON).find((one) => keyOf(one) === key)) || alike()[position];
}

function install() {
  const state = { hasTyped: false };
  const mustWait = (event) => {
    const button = event.isTrusted && event.target.closest?.(BUTTON);
    return button && (state.hasTyped || isDownload(button)) ? button : null;
  };

  function finish(button) {
    clearInterval(state.timer);
    delete document.body.dataset.clickHeld;
    button?.click();
  }

  function hold(find) {
    const [hadTyped, question] = [state.hasTyped, String(Math.random())];
    finish();
    state.hasTyped = false;
    document.body.dataset.clickHeld = "yes";
    if (document.activeElement?.matches(FIELD)) document.activeElement.blur();
    // The question travels with every field's value, so its echo shows that they were heard.
    setTimeout(() => state.ask(question), 50);
    state.timer = setInterval(() => {
      if (state.heard !== question) return;
      const [now, isIdle] = [find(), all('[data-test-script-state="notRunning"]').length > 0];
      const isDrawn = now && !isDownload(now) && !now.closest("[data-stale=true]");
      if (!(isIdle || isDrawn)) return;
      // What was typed has not been taken, so the click would not do what was meant.
      const invalid = all("input[aria-invalid=true]")[0];
      const isRefused = hadTyped && all("[class*=st-key-refused-]").length > 0;
      if (invalid && now && isDownload(now)) invalid.focus();
      finish(isRefused || (invalid && invalid === document.activeElement) ? null : now);
    }, 30);
  }

  addEventListener("input", (event) => (state.hasTyped ||= event.target.matches(FIELD)), true);
  addEventListener(
    "mousedown",
    (event) => {
      const button = mustWait(event);
      state.pressed = button && event.button === 0 ? { event, button, find: finder(button) } : null;
      // The field keeps the focus until the click is whole, so that nothing moves under the pointer.
      if (button) event.preventDefault();
    },
    true,
  );
  // A run that was already under way may still replace or move the button, and no click follows.
  addEventListener(
    "mouseup",
    (up) => {
      if (!state.pressed) return;
      const { event: down, button, find } = state.pressed;
      state.pressed = null;
      if (down.target.isConnected && button.contains(up.target)) return;
      const isStill = Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) < STILL_PX;
      if (isStill || find()?.contains(up.target)) hold(find);
    },
    true,
  );
  addEventListener(
    "click",
    (event) => {
      const button = mustWait(event);
      if (!button) return;
      event.stopImmediatePropagation();
      hold(finder(button));
    },
    true,
  );
  return state;
}

export default function ({ data, setStateValue }) {
  const state = (window.smallareaClicks ??= install());
  state.ask = (question) => setStateValue("question", question);
  state.heard = data.heard;
}
