const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const server = { command: workspace.getConfiguration("snug").get("path"), args: ["lsp"] };
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "snug" }));
  client = new LanguageClient("snug", "Snug", server, { documentSelector });
  return client.start();
};

exports.deactivate = () => client?.stop();
