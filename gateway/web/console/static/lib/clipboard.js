// Copies text. navigator.clipboard is not used, because a plain HTTP page from another host does not have it.

export function copy(text) {
  function onCopy(event) {
    event.clipboardData.setData("text/plain", text);
    event.preventDefault();
  }
  document.addEventListener("copy", onCopy);
  const isCopied = document.execCommand("copy");
  document.removeEventListener("copy", onCopy);
  if (!isCopied) throw new Error("The browser refused to copy.");
}
