Option Explicit

Private Const RD_ERR_REF As Long = 2023
Private Const RD_ERR_VALUE As Long = 2015

' Kept between calls, because xlwings' XLPy reads every setting again each time.
Private rdServer As Object

' Value2 neither rounds currency nor converts dates.
Private Function RdRangeCells(ByVal area As Object) As Variant
    If area.Areas.Count > 1 Then
        ' Excel would give the first area alone.
        RdRangeCells = CVErr(RD_ERR_REF)
    Else
        RdRangeCells = area.Value2
    End If
End Function

Private Function RdCells(Optional given As Variant) As Variant
    If IsMissing(given) Then
        RdCells = Empty
    ElseIf IsObject(given) Then
        RdCells = RdRangeCells(given)
    Else
        RdCells = given
    End If
End Function

Private Function RdUses1904() As Boolean
    If TypeName(Application.Caller) = "Range" Then
        RdUses1904 = Application.Caller.Worksheet.Parent.Date1904
    Else
        RdUses1904 = ThisWorkbook.Date1904
    End If
End Function

' Anything unexpected is an error, since Excel shows Empty as 0.
Private Function RdCell(ByVal sent As Variant) As Variant
    RdCell = CVErr(RD_ERR_VALUE)
    Select Case VarType(sent)
        Case vbDouble, vbBoolean
            RdCell = sent
        Case vbString
            If Left$(sent, 1) = "T" Then
                RdCell = Mid$(sent, 2)
            ElseIf Left$(sent, 1) = "E" Then
                RdCell = CVErr(CLng(Mid$(sent, 2)))
            End If
    End Select
End Function

' The reply holds the height, the width and then the cells, row by row.
Private Function RdResult(reply As Variant) As Variant
    Dim height As Long, breadth As Long, i As Long, j As Long
    Dim grid() As Variant
    If Not IsArray(reply) Then Err.Raise 1000, "ratedesk", "no result came back"
    height = reply(0)
    breadth = reply(1)
    If height < 1 Or breadth < 1 Or UBound(reply) <> height * breadth + 1 Then
        Err.Raise 1000, "ratedesk", "the result is incomplete"
    End If
    If height * breadth = 1 Then
        RdResult = RdCell(reply(2))
    Else
        ReDim grid(1 To height, 1 To breadth)
        For i = 1 To height
            For j = 1 To breadth
                grid(i, j) = RdCell(reply((i - 1) * breadth + j + 1))
            Next j
        Next i
        RdResult = grid
    End If
End Function

Private Function RdFailure(ByVal givesTable As Boolean, ByVal cause As String) As Variant
    Dim grid(1 To 1, 1 To 2) As Variant
    If givesTable Then
        grid(1, 1) = CVErr(RD_ERR_VALUE)
        ' Excel refuses an array with over 255 characters in a cell. A traceback ends with its cause.
        grid(1, 2) = "#RD! Python did not answer: " & Right$(cause, 220)
        RdFailure = grid
    Else
        RdFailure = CVErr(RD_ERR_VALUE)
    End If
End Function

Private Function RdTry(request As Variant, result As Variant, cause As String) As Boolean
    Dim reply As Variant
    On Error GoTo failed
    If rdServer Is Nothing Then Set rdServer = XLPy()
    reply = rdServer.CallUDF("pyxll_udfs.hosts.xlwings_entry", "evaluate", Array(request))
    result = RdResult(reply)
    RdTry = True
    Exit Function
failed:
    cause = Err.Description
    Set rdServer = Nothing
    RdTry = False
End Function

' No test for the function wizard: the usual one also fires while a workbook opens.
Private Function RdCall(ByVal givesTable As Boolean, request As Variant) As Variant
    Dim result As Variant, cause As String, wasRunning As Boolean, answered As Boolean
    wasRunning = Not (rdServer Is Nothing)
    answered = RdTry(request, result, cause)
    ' The Python of an earlier call may have ended since.
    If wasRunning And Not answered Then answered = RdTry(request, result, cause)
    If answered Then
        RdCall = result
    Else
        RdCall = RdFailure(givesTable, cause)
    End If
End Function

Private Sub RdDescribe(ByVal macro As String, ByVal family As String, ByVal summary As String, helps As Variant)
    macro = "'" & Replace(ThisWorkbook.Name, "'", "''") & "'!" & macro
    If UBound(helps) < 0 Then
        Application.MacroOptions Macro:=macro, Description:=summary, Category:=family
    Else
        Application.MacroOptions Macro:=macro, Description:=summary, Category:=family, ArgumentDescriptions:=helps
    End If
End Sub
