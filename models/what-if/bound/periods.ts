// What it costs to move energy into and out of a battery at each time, in the form that a linear programme needs.
import { type Battery, oneWayEfficiency } from '../control.js';
import { STEPS_PER_SLOT, type Steps } from '../steps.js';

/** A home, its prices and a kind of battery. Only the battery's size is left open. */
export interface Market extends Omit<Battery, 'capacityKwh'> {
  steps: Steps;
  /** What a kWh adds to the bill in each slot, and what it takes off. */
  importPrices: Float64Array;
  exportPrices: Float64Array;
  /** How many of the slots are each day's. */
  slotCounts: number[];
}

/** A stretch of stored energy that has one price. */
export interface Piece {
  storedKwh: number;
  price: number;
}

/**
 * Steps of one day that the battery may treat as one. Discharging at full power lowers the store by `drainKwh` and the bill
 * by `drainGain`. The pieces lead from there to charging at full power, and none is cheaper than the one before.
 */
export interface Period {
  day: number;
  isDeficit: boolean;
  drainKwh: number;
  drainGain: number;
  pieces: [Piece, Piece, Piece];
}

export function periodsOf(market: Market): Period[] {
  const periods: Period[] = [];
  let step = 0;
  for (const [day, slotCount] of market.slotCounts.entries()) {
    for (const end = step + slotCount * STEPS_PER_SLOT; step < end; step++) {
      if (!market.steps.hours[step]) continue;
      const period = periodOfStep(market, step, day);
      const last = periods.at(-1);
      if (last && isAlike(last, period)) extend(last, period);
      else periods.push(period);
    }
  }
  return periods;
}

function periodOfStep(market: Market, step: number, day: number): Period {
  const efficiency = oneWayEfficiency(market);
  const slot = Math.floor(step / STEPS_PER_SLOT);
  const buy = market.importPrices[slot] ?? 0;
  const sell = market.exportPrices[slot] ?? 0;
  const neededKwh = market.steps.neededKwh[step] ?? 0;
  const isDeficit = neededKwh > 0;
  const limitKwh = market.powerKw * (market.steps.hours[step] ?? 0);
  // The battery trades this much with the home. Beyond it, the grid's flow turns round and has the other price.
  const homeKwh = Math.min(limitKwh, Math.abs(neededKwh));
  const discharging = (kwh: number, price: number): Piece => ({
    storedKwh: kwh / efficiency,
    price: price * efficiency,
  });
  const charging = (kwh: number, price: number): Piece => ({ storedKwh: kwh * efficiency, price: price / efficiency });
  const pieces: Period['pieces'] = isDeficit
    ? [discharging(limitKwh - homeKwh, sell), discharging(homeKwh, buy), charging(limitKwh, buy)]
    : [discharging(limitKwh, sell), charging(homeKwh, sell), charging(limitKwh - homeKwh, buy)];
  makeConvex(pieces);
  const drainGain = limitKwh * sell + (isDeficit ? homeKwh * (buy - sell) : 0);
  return { day, isDeficit, drainKwh: limitKwh / efficiency, drainGain, pieces };
}

/**
 * With a negative price, or with export paid above import, a later piece is cheaper than an earlier one, and a linear
 * programme would take it first. Such pieces get their mean price. That is what a battery pays if it switches between them
 * within the step, and is never more than it pays by holding one power, so the result is still a bound.
 */
function makeConvex(pieces: Period['pieces']): void {
  const [first, second, third] = pieces;
  if (first.price > second.price) pool([first, second]);
  else if (second.price > third.price) pool([second, third]);
  if (first.price > second.price || second.price > third.price) pool(pieces);
}

function pool(pieces: readonly Piece[]): void {
  let [storedKwh, cost] = [0, 0];
  for (const piece of pieces) {
    storedKwh += piece.storedKwh;
    cost += piece.storedKwh * piece.price;
  }
  for (const piece of pieces) piece.price = cost / storedKwh;
}

/** The best control does the same in both, so the store cannot pass a limit between them. Joining them changes no result. */
function isAlike(a: Period, b: Period): boolean {
  return (
    a.day === b.day && a.isDeficit === b.isDeficit && a.pieces.every(({ price }, at) => price === b.pieces[at]?.price)
  );
}

function extend(period: Period, next: Period): void {
  period.drainKwh += next.drainKwh;
  period.drainGain += next.drainGain;
  for (const [at, piece] of period.pieces.entries()) piece.storedKwh += next.pieces[at]?.storedKwh ?? 0;
}
