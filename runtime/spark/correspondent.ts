/**
 * An actor's way from an executor to the driver. Mail comes back only in reply to a report, so while the actor waits
 * for a credit or an answer, empty reports ask for it, less and less often.
 *
 * @module
 */
import type { Frame } from "../../storage/batches.ts";
import { type Link, Message } from "./link.ts";
import { deserialize, type Mail, type Report, serialize } from "./protocol.ts";

const LONGEST_PAUSE_MS = 100;

/** One task of Spark's may run several actors in turn, and they share a mailbox. */
let questions = 0;

export class Correspondent {
  /** Resolves when the task has closed its connection. */
  readonly hungUp: Promise<void>;
  readonly #link: Link;
  readonly #onCredit: () => void;
  readonly #questions = new Map<number, PromiseWithResolvers<unknown>>();
  #credits: number;
  #unanswered = 0;
  #pause = 0;
  #timer?: ReturnType<typeof setTimeout>;
  #isFinished = false;

  constructor(link: Link, credits: number, onCredit: () => void) {
    this.#link = link;
    this.#credits = credits;
    this.#onCredit = onCredit;
    this.hungUp = this.#listen();
  }

  /** With no report, it only asks for mail. */
  report(report?: Report): void {
    if (this.#isFinished) return;
    clearTimeout(this.#timer);
    this.#unanswered++;
    this.#link.send(["report", report ? serialize(report) : ""]);
  }

  send(frame: Frame): void {
    this.#credits--;
    this.report({ type: "frame", frame: frame.length < frame.buffer.byteLength ? frame.slice() : frame });
  }

  ask(dataset: number, request: unknown): Promise<unknown> {
    this.report({ type: "question", question: ++questions, dataset, request });
    return this.#questions.getOrInsert(questions, Promise.withResolvers()).promise;
  }

  /** Sends the last report. */
  finish(report: Report): void {
    this.report(report);
    this.#isFinished = true;
  }

  async #listen(): Promise<void> {
    for (let reply; (reply = await this.#link.next());) {
      const mail = new Message(reply.bytes());
      this.#pause = mail.hasMore ? 0 : Math.min(LONGEST_PAUSE_MS, 1.5 * this.#pause + 1);
      while (mail.hasMore) this.#open(deserialize(mail.bytes()));
      const isWaiting = this.#credits === 0 || this.#questions.size > 0;
      if (--this.#unanswered === 0 && isWaiting) this.#timer = setTimeout(() => this.report(), this.#pause);
    }
    this.#isFinished = true;
  }

  #open(mail: Mail): void {
    if (mail.type === "credit") {
      this.#credits++;
      return this.#onCredit();
    }
    const question = this.#questions.get(mail.question);
    this.#questions.delete(mail.question);
    if (mail.error === undefined) question?.resolve(mail.answer);
    else question?.reject(new Error(mail.error));
  }
}
