@echo off
rem Runs ratedesk with the Python in this folder, whatever other Python the PC has.
setlocal
set PYTHONHOME=
set PYTHONPATH=
"%~dp0python\python.exe" -s -P -m workbook %*
exit /b %errorlevel%
