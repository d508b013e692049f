' Carries out the edits that Python has listed (jitter_py/excel/bridge/writer.py), all in one go.
Option Explicit
Option Private Module

' How far beyond a cell that is shown the window should reach.
Private Const ROWS_IN_VIEW As Long = 8
Private Const COLUMNS_IN_VIEW As Long = 4

Private watched As String
Private disturbed As Boolean

' A run starts here. The workbook may be in manual mode, and on a Mac, or when Python drives Excel, the user can go on
' typing meanwhile.
Public Sub WatchBook(ByVal book As Workbook)
    Application.Calculate
    ThisWorkbook.Listen
    watched = book.Name
    disturbed = False
End Sub

Public Sub NoteEdit(ByVal sheet As Object)
    If watched = "" Then Exit Sub
    If sheet.Parent.Name = watched Then disturbed = True
End Sub

Public Function WasEdited() As Boolean
    WasEdited = disturbed
End Function

Public Sub CheckUndisturbed(ByVal book As Workbook)
    If disturbed Then Err.Raise FAILURE, , book.Name & " was edited during the run, so its figures may be wrong. " & _
        "Nothing was written. Run it again."
End Sub

' What is in the way of writing to a range, or with no range, of adding a sheet; nothing where the way is clear.
Public Function Barrier(ByVal book As Workbook, ByVal request As Message) As String
    Dim block As Range, pivot As Object
    If Not request.HasMore() Then
        If book.ProtectStructure Then Barrier = "structure"
        Exit Function
    End If
    Set block = TakeRange(book, request)
    If AnyOf(block.MergeCells) Then Barrier = "merged cells"
    For Each pivot In block.Worksheet.PivotTables
        If Not Application.Intersect(pivot.TableRange2, block) Is Nothing Then Barrier = "a PivotTable"
    Next
    If block.Worksheet.ProtectContents Then Barrier = "protection"
End Function

Public Sub ApplyEdits(ByVal book As Workbook, ByVal edits As Message)
    Dim calm As New Quiet, problem As String, shown As Range
    watched = ""
    CheckUndisturbed book
    If Not edits.HasMore() Then Exit Sub
    problem = Applied(book, edits, calm, shown)
    calm.Finish
    If problem <> "" Then Err.Raise FAILURE, , "The result was not written in full, so don't use it. " & problem
    If Not shown Is Nothing Then BringIntoView shown
End Sub

Private Function Applied(ByVal book As Workbook, ByVal edits As Message, ByVal calm As Quiet, _
        shown As Range) As String
    Dim edit As String
    On Error GoTo Failed
    Application.EnableCancelKey = xlDisabled
    calm.Begin
    Do While edits.HasMore()
        edit = edits.Take()
        Select Case edit
            Case "Name", "VisibleName": DefineName book, edits, edit = "VisibleName"
            Case "Sheet": FreshSheet book, edits
            Case "Show": Set shown = TakeRange(book, edits)
            Case Else: EditRange edit, TakeRange(book, edits), edits
        End Select
    Loop
    Application.Calculate
    Exit Function
Failed:
    Applied = Explained(Err.Number, Err.Description)
End Function

Private Sub EditRange(ByVal edit As String, ByVal block As Range, ByVal edits As Message)
    Select Case edit
        Case "Clear": block.ClearContents
        Case "Plain": MakePlain block
        Case "Values": WriteValues block, edits.TakeGrid()
        Case "Formulas": block.Formula = edits.TakeGrid()
        Case "Spill": WriteFormula block, edits.Take()
        Case "Array": WriteArray block, edits.Take()
        Case "Style": SetStyle block, edits
        Case "Hint": AddHint block, edits
        Case "Bars": AddBars block, edits.Take()
        Case "Unbar": RemoveBars block, edits.Take()
    End Select
End Sub

' A workbook in another language may not know the style by that name. ClearFormats takes conditional formats too.
Private Sub MakePlain(ByVal block As Range)
    On Error GoTo Unknown
    block.Style = "Normal"
    Exit Sub
Unknown:
    block.ClearFormats
End Sub

' The numbers are read back, since a write can fail in silence.
Private Sub WriteValues(ByVal block As Range, ByVal given As Variant)
    Dim wanted As Variant, found As Variant, r As Long, c As Long, kept As Boolean
    block.Value2 = given
    wanted = AsGrid(given)
    found = AsGrid(block.Value2)
    For r = 1 To UBound(wanted, 1)
        For c = 1 To UBound(wanted, 2)
            If VarType(wanted(r, c)) = vbDouble Then
                kept = (VarType(found(r, c)) = vbDouble)
                If kept Then kept = Abs(found(r, c) - wanted(r, c)) <= 0.000000001 * Abs(wanted(r, c)) + 1E-300
                If Not kept Then Err.Raise FAILURE, , "Excel didn't take the number for " & block.Worksheet.Name & _
                    "!" & block.Cells(r, c).Address(False, False) & ". Choose another output cell."
            End If
        Next
    Next
End Sub

' FormulaArray stops at 255 characters. A formula that spills gives the same values.
Private Sub WriteArray(ByVal block As Range, ByVal text As String)
    If Len(text) > 255 And HasDynamicArrays() Then WriteFormula block.Cells(1, 1), text Else block.FormulaArray = text
End Sub

Private Sub SetStyle(ByVal block As Range, ByVal edits As Message)
    Dim setting As Variant
    block.NumberFormat = edits.Take()
    setting = edits.Take()
    If Not IsEmpty(setting) Then block.HorizontalAlignment = CLng(setting)
    If edits.Take() Then block.Font.Bold = True
    setting = edits.Take()
    If Not IsEmpty(setting) Then block.Font.Color = CLng(setting)
    setting = edits.Take()
    If Not IsEmpty(setting) Then block.Interior.Color = CLng(setting)
    If edits.Take() Then block.ShrinkToFit = True
End Sub

' VBA takes the list with commas in every language. It is only a help, which a shared workbook refuses.
Private Sub AddHint(ByVal block As Range, ByVal edits As Message)
    Dim hint As String, choices As String
    hint = edits.Take()
    choices = edits.Take()
    On Error GoTo Refused
    If choices = "" Then
        block.Validation.Add Type:=xlValidateInputOnly
    Else
        block.Validation.Add Type:=xlValidateList, AlertStyle:=xlValidAlertInformation, Formula1:=choices
    End If
    block.Validation.InputMessage = hint
    block.Validation.ShowError = False
Refused:
End Sub

' The window moves only as far as it must. A hidden sheet or window stays hidden.
Private Sub BringIntoView(ByVal one As Range)
    Dim seen As Range
    On Error GoTo Refused
    Application.Goto Reference:=one
    Set seen = Application.ActiveWindow.VisibleRange
    If one.Row < seen.Row Or one.Row + ROWS_IN_VIEW >= seen.Row + seen.Rows.Count Then
        Application.ActiveWindow.ScrollRow = IIf(one.Row > 2, one.Row - 2, 1)
    End If
    If one.Column < seen.Column Or one.Column + COLUMNS_IN_VIEW >= seen.Column + seen.Columns.Count Then
        Application.ActiveWindow.ScrollColumn = IIf(one.Column > 2, one.Column - 2, 1)
    End If
Refused:
End Sub

' Bars are an ornament, which a shared workbook refuses.
Private Sub AddBars(ByVal block As Range, ByVal colour As Long)
    Dim bars As Object
    On Error GoTo Refused
    Set bars = block.FormatConditions.AddDatabar
    bars.BarColor.Color = colour
    bars.MinPoint.Modify xlConditionValueNumber, 0
    bars.MaxPoint.Modify xlConditionValueNumber, 1
    bars.BarFillType = xlDataBarFillSolid
Refused:
End Sub

Private Sub RemoveBars(ByVal block As Range, ByVal colour As Long)
    Dim rule As Object, n As Long
    On Error GoTo Refused
    For n = block.FormatConditions.Count To 1 Step -1
        Set rule = block.FormatConditions(n)
        If IsOurBar(rule, colour) Then rule.Delete
    Next
Refused:
End Sub

' Copying a sheet copies our names as its own. Excel would then edit such a copy in place of the workbook's name.
Private Sub DefineName(ByVal book As Workbook, ByVal edits As Message, ByVal listed As Boolean)
    Dim title As String, text As String, doomed As New Collection, defined As Name, own As Name
    title = edits.Take()
    text = edits.Take()
    For Each defined In book.Names
        If LCase$(defined.Name) = LCase$(title) Then Set own = defined
        If Right$(LCase$(defined.Name), Len(title) + 1) = "!" & LCase$(title) Then doomed.Add defined
    Next
    If Not own Is Nothing Then doomed.Add own
    For Each defined In doomed
        defined.Delete
    Next
    If text <> "" Then book.Names.Add Name:=title, RefersTo:=text, Visible:=listed
End Sub

Private Sub FreshSheet(ByVal book As Workbook, ByVal edits As Message)
    Dim sheet As Worksheet, title As String, n As Long, total As Long
    title = edits.Take()
    If edits.Take() Then
        Set sheet = book.Worksheets(title)
        If sheet.FilterMode Then sheet.ShowAllData
        sheet.Cells.Clear
    Else
        ' Without a count, Excel adds as many sheets as are selected.
        Set sheet = book.Worksheets.Add(After:=book.Sheets(book.Sheets.Count), Count:=1)
        sheet.Name = title
        If book.Windows(1).Visible Then book.Windows(1).DisplayGridlines = False
    End If
    total = edits.Take()
    For n = 1 To total
        sheet.Columns(n).ColumnWidth = edits.Take()
    Next
End Sub
