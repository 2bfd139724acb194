@echo off
rem Double-click: sets the formulas up in Excel and runs the demo. Safe to repeat.
setlocal
set PYTHONHOME=
set PYTHONPATH=
if not exist "%~dp0python\python.exe" goto zipped
"%~dp0python\python.exe" -s -P "%~dp0python\first_run.py"
set status=%errorlevel%
pause
exit /b %status%

:zipped
echo Extract the whole zip first: right-click it and choose Extract All (Extraer todo).
echo Then open setup.cmd in the new folder.
pause
exit /b 1
