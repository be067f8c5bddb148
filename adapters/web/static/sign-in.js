// Swaps the token for a session cookie.
const form = document.querySelector("form");
const error = document.getElementById("error");

form.onsubmit = async (event) => {
  event.preventDefault();
  try {
    const response = await fetch("api/session", {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ token: form.elements.token.value.trim() }),
    });
    if (response.ok) location.reload();
    else error.textContent = (await response.json()).detail;
  } catch {
    error.textContent = "The planner does not answer.";
  }
};
