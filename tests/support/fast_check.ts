/**
 * fast-check, with a fixed seed so that a run of the tests repeats. Its `assert` and `sample` return promises: await
 * them.
 *
 * @module
 */
import * as fc from "npm:fast-check@5.0.1";

fc.configureGlobal({ seed: 1605 });

export { fc };
