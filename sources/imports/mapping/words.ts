// The words of headings, as patterns in lower case and unaccented. `\w*` lets a stem match inside a compound word.

import type { Role } from '../../../schemas/flows.js';

export type Says = 'energy' | 'daily' | 'lifetime' | 'total';
export type Quantity = 'power' | 'energy';

export const words = (list: string, flags = ''): RegExp =>
  new RegExp(
    `\\b(?:${list
      .trim()
      .split(/\s*,\s*/)
      .join('|')})\\b`,
    flags,
  );

const MONEY = `price, costs?, charges, credit, revenue, income, earnings?, savings?, eur, usd, gbp, \\w*kosten, \\w*preis,
  prijs, bedrag, prix, cout, montant, precio, coste, importe, prezzo, costo, preco, custo, ingresos?, umsatz, compensation,
  dollars?, cents?, amount due, kostnad, pris, hinta, cena, koszt`;
export const GAS = 'gas(?:ver|us|m)\\w*, gas, gaz, erdgas, therms?, [cmh]cf, calori\\w*';
export const OTHER = words(`${MONEY}, ${GAS},
  volt\\w*, \\w*spannung, spanning, tension, tensione, tensao, amps?, stromstarke, \\w*temperat\\w*, temp, freq\\w*, hz, soc, soh,
  state of \\w+, ladezustand, \\w*fullstand, percent\\w*, level, remaining, (?<!charg(?:e|ing) )capacity, irradia\\w*,
  \\w*strahlung, m2, m3, gal(?:lons?)?, lit(?:er|re)s?, [mg]j, kwp, specifi\\w*, spezifisch\\w*, especifico, normali[sz]ed, efficiency, ratio, rate(?! \\w), factor, co2,
  forecast\\w*, prognose, theoreti\\w*, teorico, expected, predicted, \\w*limit\\w*, \\w*grenze, loss, verlust, perdida, k?varh?, k?vah?,
  rea[ck]?tt?i[vf]\\w*, blind\\w*, apparent, schein\\w*, (?<!hot |warm )water(?! heat), wasser, (?<!off )(?:peak|max\\w*|min(?:imum)?) (?:power|demand),
  max, maximum, minimum, self ?(?:consum|use|suff)\\w*, own consum\\w*, (?:solar|pv) (?:consumed|consumption|used), eigen(?:verbr|deck|nutz)\\w*,
  eigen verbruik, zelfverbruik, auto ?conso?[mu]\\w*, autarki\\w*, direkt\\w*, direct\\w*, this (?:month|year), month(?:ly)?, yearly, annual,
  yesterday, status, alarm, error, signal, rssi, duration, hours(?<!watt hours), days, rated, installed, nominal, humidity, lampotila, multiplier, dogovorjena, jalova`);
/** These rule a column out only if it has no unit, since a heading with one may hold a meter's number too. */
export const OTHER_WITHOUT_UNIT =
  words(`current(?! power), [va] ?$, id, serial\\w*, sn, number, no, nr, \\w*nummer, \\w*code\\w*, ean, nmi, mprn, mpan,
  cups, esiid, type, quality, flag, time, date, weekday, interval ?$, version, mode, state(?! ?$)`);
/** Meters call active energy from the grid `A+` or `+A`, and that to the grid `A-` or `-A`. */
const ACTIVE_ENERGY_SIGN = /(?<=^|[\s(])(?:([+-])A|A([+-]))(?=$|[\s/[()])/g;
export const SOLAR = 'solar\\w*, pv\\w*, fv, [pf]h?otovolta\\w*, panels?, zonne\\w*, solaire, solare';
const BATTERY =
  'batter\\w*, bateria, bat, batt, powerwall, storage, akku\\w*, \\w*speicher, accu, thuisbatterij, accumulo';
const CHARGE = 'e?charg(?:e|ed|ing)\\d?, (?:op|ge|opge)?laden, (?:be)?ladung, carga(?:ndo|da)?, carica, carregamento';
const GRID = 'grid, net, netz, netzleistung, mains, utility, reseau, red, rete, rede';
const HOME = `home, house\\w*, loads?, consumers?, haus\\w*, huis\\w*, woning, maison, du foyer, casa, hogar, vivienda,
  abitazione, carichi, carico, utenze`;
export const USE = `consum\\w*, usage, used?, demand, \\w*verbrauch\\w*, \\w*verbruik, consomm\\w*, conso,
  \\w*forbrug, \\w*forbruk(?:ning)?, \\w*kulutus, tarbimine, zuzycie, spotreba, poraba, fogyasztas`;
export const PRODUCTION =
  'produ[ckz]\\w*, produit\\w*, prodott\\w*, genera(?:ted|tion|cion|da|zione|ta), gera(?:cao|da), \\w*erzeug\\w*, \\w*opwek\\w*, opgewekt, \\w*tuotanto, tootmine, vyroba, proizvodnja, termeles';
const FROM = '(?:from|aus|vom|von|van|uit|de|du|depuis|desde|da|dalla) (?:the |der |dem |het |de |la |le )?';
const TO = '(?:to|into|in|ins|an|zu[mr]|naar|aan|vers|au|a|alla|para) (?:the |die |das |den |het |de |la |le |a )?';

export const LOADS: [string, RegExp][] = [
  [
    'car',
    words(
      'ev, evse, car, vehicle, wall ?box\\w*, (?:e )?auto, laadpa\\w*, ladestation, voiture, vehicul[eo], coche, veicolo, carro, zappi, (?:wall|ev) connector',
    ),
  ],
  [
    'heat pump',
    words('heat ?pump, wa(?:e)?rmepumpe\\w*, warmtepomp, pompe a chaleur, bomba de calor, pompa di calore'),
  ],
  [
    'hot water',
    words(
      'hot water, water heater, boiler, warmwasser\\w*, heizstab, warm water, chauffe eau, eau chaude, agua (?:caliente|quente), scaldabagno, eddi, diverter',
    ),
  ],
];
export const APPLIANCE =
  words(`pool, spa, oven, stove, range, dryer, washer, washing, dishwasher, fridge, refrigerator, freezer, hvac, furnace,
  air ?con\\w*, heating, heater, lights?, lighting, kitchen, laundry, (?:bed|bath)?rooms?, microwave, sauna, appliance, circuit, socket, plug, device consumption`);

/** The first that matches counts. The third member marks a loose word. */
export const ROLE_WORDS: [Role, RegExp, boolean?][] = [
  [
    'battery-discharge',
    words(`e?discharg\\w*, \\w*entlad\\w*, (?:akku|batterie|speicher) ?entnahme, \\w*ontla\\w*, decharge\\w*, descarg\\w*, descarreg\\w*, scaric\\w*,
      ${FROM}(?:${BATTERY}) bezogen, (?:from|aus|vo[mn]|uit) (?:the |der |de )?(?:${BATTERY}), (?:${BATTERY}) (?:energy )?out(?:put)?`),
  ],
  [
    'battery-charge',
    words(`(?:to|in|into|zu[mr]|naar) (?:the |die |de )?(?:${BATTERY}), (?:${BATTERY}) (?:energy )?in(?:put)?, stored in, (?:akku|batterie|speicher)(?:be)?lad\\w*,
      (?:${CHARGE})\\b.*\\b(?:${BATTERY}), (?:${BATTERY})\\b.*\\b(?:${CHARGE})`),
  ],
  ['battery-charge', words(CHARGE), true],
  [
    'grid-export',
    words(`export\\w*, esport\\w*, feed ?in\\w*, fed in\\w*, grid feed\\w*, ${TO}(?:grid|netz|net|reseau|red|rete|rede), sold, sell\\w*, return(?:ed)?, ret, received(?! from), (?<=kwh )rec(?= ?$), rec(?= kwh),
      outflow, rev(?:erse)?(?= (?:active |energy |[km]?wh)), surplus, \\w*einspeis\\w*, eingespeist, \\w*uberschuss, terug\\w*, invoeding, inje[ct]\\w*, inyec\\w*, vertid\\w*, excedent\\w*, immess\\w*, immission\\w*,
      cedut\\w*, vendu\\w*, vendid\\w*, oddan[aei]e?, dodavka, 2 (?:8|2?9) [0-2]`),
  ],
  [
    'grid-import',
    words(`import\\w*, ${FROM}(?:grid|netz|net|reseau|red|rete|rede), grid (?:consum|us|suppl)\\w*, external energy supply, purchas\\w*, bought, buy\\w*, inflow,
      (?:fwd|forward)(?= (?:active |energy |[km]?wh)),
      (?<=usage )delivered(?! by),  \\w*bezug\\w*, bezogen, netzverbrauch, netverbruik, \\w*afname, levering, offtake, soutir\\w*, achet\\w*, comprad\\w*,
      preliev\\w*, prelev\\w*, acquistat\\w*, pobor, pobran[ae], odber, prejeta, controlled load, general usage, anytime,
      1 (?:8|2?9) [0-2]`),
  ],
  ['battery', words(BATTERY)],
  ['grid', words('mains')],
  ['home', words(HOME)],
  [
    'solar',
    words(`${SOLAR}, yield, \\w*ertrag, opbrengst, rendement, rendimiento, rendimento, resa, inverter, wechselrichter\\w*, omvormer, onduleur, inversor,
      inv\\d*, [ep] ?(?:ac|pv)\\d*, [ad]c (?:power|energy|output), e (?:today|day|total)`),
  ],
  ['solar', words(PRODUCTION), true],
  ['home', words(USE), true],
  ['grid-import', words('delivered(?! by| to), (?<=kwh )del(?= ?$), (?<=^ ?)del(?= kwh)'), true],
  ['grid', words(`${GRID}, meter(?! read| change)`)],
];

export const SOURCES: [Role, RegExp][] = [
  ['solar', words(SOLAR)],
  ['battery-discharge', words(BATTERY)],
  ['grid-import', words('grid')],
];
export const SINKS: [Role, RegExp][] = [
  ['battery-charge', words(BATTERY)],
  ['grid-export', words('grid')],
  ['home', words(`${HOME}, ${USE}`)],
];

export const SAYS: [Says, RegExp][] = [
  [
    'daily',
    words(
      'today, daily, this day, e day, day (?:yield|energy), tages\\w*, heute, vandaag, aujourd hui, du jour, journalier\\w*, hoy, diari[ao], oggi, giornalier[ao], hoje',
    ),
  ],
  ['energy', words('meter change, za?e?hlera?e?nderung')],
  [
    'lifetime',
    words(
      'life ?time, [ck]umul\\w*, ac?cumul[ae]\\w*, counter, meter read(?:ing)?, index, \\w*za?e?hlerstand, \\w*standen, (?:meter)?stand, lectura, lettura, leitura',
    ),
  ],
  ['energy', words('interval, delta')],
  ['total', words('total\\w*, totaal, gesamt\\w*')],
];
export const QUANTITIES: [Quantity, RegExp][] = [
  ['energy', words('\\w*energ(?:y|ie|ia)\\w*, yield, \\w*ertrag')],
  ['power', words('power, \\w*leistung, \\w*vermogen, puissance, potencia, potenza, moc, effekt, teho, p ?(?:ac|pv)')],
];
export const TARIFFS = `tari[ef]+\\w*, (?:off |on |mid )?peak, shoulder, general usage, anytime, night, dag, nacht, normaal, dal, laag, hoog, ht, nt, hp, hc, high, low, heures (?:pleines|creuses),
  punta, llano, valle, vazio, ponta, cheias`;
export const PART = words(
  `[a-z]*\\d+, (?:phase|fase|mains|leg) [abc], pac [rst], ${TARIFFS}, (?<!this )day(?! yield| energy), east, west, north, south`,
);
export const GENERAL = words(
  `\\w*energ(?:y|ie|ia), power, leistung, vermogen, puissance, potencia, potenza, a[ck]?tt?i[vf]\\w*, real, electric\\w*, elektri\\w*, strom, stroom, value,
  (?:mess)?wert, (?:meet)?waarde, valeur, valor, valore, volume?, amount, quantity, m(?:æ|e)ngde, maara, menge, state, read(?:ing)?, meter, sensor, mean, values, average, total\\w*, totaal,
  today, daily, hourly, (?:meter|za?e?hler)?stand, energiemenge, lastg[a]nge?, wartosc, el, en, per, time, of, counter, [km]?wh?s?, (?:kilo|k)?watts?, hours?, in, [a-z]?\\d+, [abc], dutch users, normal, day, ${TARIFFS}`,
  'g',
);

/** Lower case and unaccented, with a space wherever a reader would see a break. */
export function spaced(heading: string): string {
  return heading
    .replace(ACTIVE_ENERGY_SIGN, (_, before, after) => ((before ?? after) === '+' ? ' import ' : ' export '))
    .replace(/\b([km]) (wh?)\b/gi, '$1$2')
    .replace(/kWp|[kKM]WHS?(?![a-z])|[kKM]W(?:atts?|h?s?)|Kwh/g, (unit) => ` ${unit.toLowerCase()}`)
    .replace(/([a-z]|PV|AC|DC)([A-Z])/g, '$1 $2')
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, ' ');
}

/** One end of a path, which is only a share of the flow that it names, and figures that are worked out from readings. */
export const SHARE = words(
  `(?:from|vo[nm]|aus|van|uit) (?:the |der |de )?(?:${SOLAR}), (?:to|ins?|zum|naar) (?:the |das )?(?:home|house|haus|huis|building|gebaude)`,
);
export const STATISTIC = words(
  'avg, average, durchschnitt\\w*, gemiddeld\\w*, moyenne, estimated?, target, goal, budget, running total',
);
