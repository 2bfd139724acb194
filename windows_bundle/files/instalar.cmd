@echo off
rem Doble clic: lo mismo que setup.cmd, con los mensajes y las formulas en castellano.
setlocal
set PYTHONHOME=
set PYTHONPATH=
set RATEDESK_LANG=es
if not exist "%~dp0python\python.exe" goto zipped
"%~dp0python\python.exe" -s -P "%~dp0python\first_run.py"
set status=%errorlevel%
pause
exit /b %status%

:zipped
echo Primero extraiga todo el zip: haga clic derecho sobre el archivo y elija Extraer todo.
echo Luego abra instalar.cmd en la carpeta nueva.
pause
exit /b 1
