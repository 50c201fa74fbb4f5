// Streamlit keeps the scroll position from page to page, and makes each change of the address a step
// for Back. Here only a change of page is a step, and a page opens at its top.
if (!window.hasPageSteps) {
  window.hasPageSteps = true;
  const toTop = () => document.querySelector('[data-testid="stMain"]')?.scrollTo(0, 0);
  const push = history.pushState.bind(history);
  history.pushState = (state, title, address) => {
    if (new URL(address, location.href).pathname === location.pathname) {
      history.replaceState(state, title, address);
    } else {
      push(state, title, address);
      toTop();
    }
  };
  addEventListener("popstate", toTop);
}
