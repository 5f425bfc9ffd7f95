// Loaded with --import. Sets the process's clock ahead by the milliseconds in the file that CLOCK_SHIFT_FILE names.
import { readFileSync } from 'node:fs';

const RealDate = Date;
let shiftMs = 0;
const readShift = () => {
  shiftMs = Math.max(shiftMs, Number(readFileSync(process.env.CLOCK_SHIFT_FILE, 'utf8')));
};
readShift();
setInterval(readShift, 20).unref();

const now = () => RealDate.now() + shiftMs;
globalThis.Date = new Proxy(RealDate, {
  construct: (target, args, newTarget) => Reflect.construct(target, args.length > 0 ? args : [now()], newTarget),
  get: (target, key) => (key === 'now' ? now : Reflect.get(target, key)),
});
