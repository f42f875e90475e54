import { h } from "../lib/dom.js";
export const importPanel = () => ({element: h("div")}), liquidityPanel = importPanel, replayPanel = importPanel;
