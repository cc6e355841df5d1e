// The analytics page: wires up the ways to choose a table, and opens the flights.
import 'uplot/dist/uPlot.min.css';
import '../style.css';
import './analytics.css';
import { byId } from '../dom.js';
import { formatNumber } from './format.js';
import { openTable, resetControls, showError } from './loader.js';

const REPEATED_ROWS = 5_000_000;
const FLIGHTS = '200,000 real flights from vega-datasets';
const UNITS = 'Delay is in minutes, distance in miles, and time is the hour of the day, by which the rows are sorted.';

function openFlights(repeat: boolean): void {
  openTable({
    file: new URL('flights-200k.arrow', location.href).href,
    title: 'US flights',
    subtitle: `${FLIGHTS}${repeat ? `, repeated to make ${formatNumber(REPEATED_ROWS)} rows` : ''}. ${UNITS}`,
    rows: repeat ? REPEATED_ROWS : undefined,
  });
}

function openFiles(files: FileList | null | undefined): void {
  if (files?.length === 1) openTable({ file: files[0], title: files[0].name });
  else if (files?.length) showError(`That is ${files.length} files. Drop one at a time.`);
}

const picker = byId<HTMLInputElement>('file');
const repeat = byId<HTMLInputElement>('repeat');
byId('open').onclick = () => picker.click();
byId('flights').onclick = () => openFlights(false);
byId('cancel').onclick = byId('dismiss').onclick = resetControls;
repeat.onchange = () => openFlights(repeat.checked);
picker.onchange = () => {
  openFiles(picker.files);
  // Otherwise choosing the same file again, once corrected, would fire no event.
  picker.value = '';
};

for (const type of ['dragover', 'dragleave', 'drop'] as const) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer?.types.includes('Files')) return;
    event.preventDefault();
    document.body.classList.toggle('dropping', type === 'dragover');
    if (type === 'drop') openFiles(event.dataTransfer.files);
  });
}

openFlights(false);
