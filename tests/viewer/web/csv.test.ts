import assert from "node:assert/strict";
import { test } from "node:test";
import { toCsv } from "../../../viewer/web/text/csv";

test("text cannot become a spreadsheet formula, and negative numbers stay numbers", () => {
  assert.equal(
    toCsv([["=1+1", "+x", "-x", "@x", " =x", "\tx", -2.5, "a=b"]]),
    "'=1+1,'+x,'-x,'@x,' =x,'\tx,-2.5,a=b\n",
  );
});

test("separators, quotes and line breaks are quoted, and an unknown value is empty", () => {
  assert.equal(toCsv([["a,b", 'say "hi"', "x\ny", undefined]]), '"a,b","say ""hi""","x\ny",\n');
});
