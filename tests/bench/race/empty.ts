// What starting Deno costs. It prints the answer to the job of one row.
console.log("2");
