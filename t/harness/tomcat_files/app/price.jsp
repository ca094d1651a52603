<%-- Changes an item's price. --%>
<%@ page session="false" %>
<%
application.setAttribute(
    "price-" + request.getParameter("id"), Integer.valueOf(request.getParameter("price")));
%>
