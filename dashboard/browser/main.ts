import './theme.css';
import './page.css';
import './chart.css';
import { followLive } from './live.js';
import { mountCharts } from './mount.js';

const main = document.querySelector('main');
if (main) {
  followLive(main, () => mountCharts(main));
  mountCharts(main);
}
