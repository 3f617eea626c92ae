"""Adds a row to an attendance sheet at each login.

ecg-workbench kiosk --port /dev/rfcomm0 --on-login "python3 examples/attendance.py attendance.csv"
"""

import csv
import json
import sys
from pathlib import Path

event = json.load(sys.stdin)
sheet = Path(sys.argv[1])
if not event["demo"]:  # anyone can log in to a demo store
    is_new = not sheet.exists()
    with sheet.open("a", newline="", encoding="utf-8-sig") as stream:
        writer = csv.writer(stream)
        if is_new:
            writer.writerow(["time", "id"])
        # The apostrophes keep a spreadsheet from taking any part of an id for a formula.
        writer.writerow([event["at"], "'" + event["user_id"].replace(";", ";'")])
