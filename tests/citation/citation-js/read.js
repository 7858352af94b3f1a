// Reads RIS or BibTeX on standard input, and prints CSL-JSON. The argument names the input type,
// so that citation-js never takes the text for an address to fetch.
const { Cite } = require("@citation-js/core");
require("@citation-js/plugin-bibtex");
require("@citation-js/plugin-ris");

const text = require("fs").readFileSync(0, "utf8");
const { data } = new Cite(text, { forceType: process.argv[2], generateGraph: false });
console.log(JSON.stringify(data));
