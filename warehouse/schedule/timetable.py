"""Makes passes at the times that the settings give, until it is stopped."""

import subprocess
import sys
import time
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError
from tzlocal import get_localzone

from warehouse.errors import OpilioError
from warehouse.settings.sections.schedule import ScheduleSettings
from warehouse.store.workspace import Workspace

# A computer that sleeps, or has its clock set, is noticed within this time.
_LONGEST_SLEEP_S = 30.0


def next_pass(settings: ScheduleSettings, after: datetime) -> datetime:
    times = []
    for expression in settings.cron:
        try:
            zone = ZoneInfo(settings.timezone) if settings.timezone else get_localzone()
            times.append(next(CronSim(expression, after.astimezone(zone))))
        except (CronSimError, ValueError, LookupError, StopIteration) as error:
            raise OpilioError(
                f'schedule.cron "{expression}", in time zone "{settings.timezone}", cannot be '
                f'used: {error}. Give five fields, such as "0 6 * * mon-fri", or "0 6 * * 5-7" for '
                "Friday to Sunday."
            ) from None
    return min(times, key=datetime.timestamp)


def run_forever(workspace: Workspace) -> None:
    settings = workspace.settings().checked().section(ScheduleSettings)
    next_pass(settings, datetime.now(UTC))  # A bad timetable is refused before the first pass.
    # A process for each pass gives back its memory, and a crash costs that pass alone.
    command = [sys.executable, "-P", "-m", "warehouse", "-w", str(workspace.root)]
    while True:
        subprocess.run([*command, "schedule", "--once"], check=False)
        upcoming = next_pass(settings, datetime.now(UTC))
        print(f"Next pass at {upcoming:%Y-%m-%d %H:%M %Z}. Ctrl-C stops.", flush=True)
        while (left_s := upcoming.timestamp() - time.time()) > 0:
            time.sleep(min(left_s, _LONGEST_SLEEP_S))
