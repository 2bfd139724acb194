Attribute VB_Name = "xlwings"
' Stands in for xlwings' module, and shows results as text. The tests add their cases.
Public starts As Long, calls As Long, failuresLeft As Long, noPython As Boolean, in1904 As Boolean
Public lastRequest As String, nextReply As Variant

Function XLPy()
    starts = starts + 1
    If noPython Then Err.Raise 1000, "xlwings", "Could not load the DLL"
    Set XLPy = New Server
End Function

Function Shown(v As Variant) As String
    Dim i As Long, j As Long, s As String
    If IsArray(v) Then
        For i = LBound(v, 1) To UBound(v, 1)
            For j = LBound(v, 2) To UBound(v, 2)
                s = s & Shown(v(i, j)) & IIf(j < UBound(v, 2), ",", ";")
            Next j
        Next i
        Shown = "{" & s & "}"
    ElseIf IsEmpty(v) Then
        Shown = "Empty"
    ElseIf VarType(v) = vbError Then
        Shown = "#" & CLng(v)
    ElseIf VarType(v) = vbString Then
        Shown = "'" & v & "'"
    Else
        Shown = CStr(v)
    End If
End Function
