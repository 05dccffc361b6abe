/**
 * A user's module, for functions that import.
 *
 * @module
 */
export const double = (n: number): number => 2 * n;

export class Point {
  constructor(readonly x: number, readonly y: number) {}

  get length(): number {
    return Math.hypot(this.x, this.y);
  }
}

export default function origin(): Point {
  return new Point(0, 0);
}
