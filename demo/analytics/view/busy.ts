type Activity = 'reading' | 'folding';

const activities = new Set<Activity>();

export function setBusy(activity: Activity, isBusy: boolean): void {
  activities[isBusy ? 'add' : 'delete'](activity);
  document.querySelector('main')?.setAttribute('aria-busy', String(activities.size > 0));
}
